package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// What the two resources that link a pair of objects have in common.

var errImportShape = errors.New("is not two parts with a / between them")

// splits returns every way to read an import ID as first/second. A name or an
// email may hold a slash of its own.
func splits(id string) (pairs [][2]string) {
	for i := range len(id) {
		if id[i] == '/' && i > 0 && i < len(id)-1 {
			pairs = append(pairs, [2]string{id[:i], id[i+1:]})
		}
	}
	return pairs
}

// resolvePair returns the one reading of an import ID that names two objects.
func resolvePair[A, B any](
	ctx context.Context, id string, first func(context.Context, string) (A, error), second func(context.Context, string) (B, error),
) (a A, b B, err error) {
	err = fmt.Errorf("%q %w", id, errImportShape)
	var readings []string
	for _, pair := range splits(id) {
		x, missing := first(ctx, pair[0])
		var y B
		if missing == nil {
			y, missing = second(ctx, pair[1])
		}
		switch {
		case missing == nil:
			a, b, readings = x, y, append(readings, fmt.Sprintf("%q with %q", pair[0], pair[1]))
		case !errors.Is(missing, client.ErrGone):
			return a, b, missing
		default:
			err = missing
		}
	}
	switch len(readings) {
	case 0:
		return a, b, err
	case 1:
		return a, b, nil
	}
	return a, b, fmt.Errorf("%w: it can mean %s. Use IDs instead", client.ErrAmbiguous, strings.Join(readings, ", or "))
}

// present turns the answer to "is this pair linked?" into a read's error.
func present(linked bool, err error, what string) error {
	if err == nil && !linked {
		return fmt.Errorf("%s %w", what, client.ErrGone)
	}
	return err
}
