package provider

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

func among(names ...string) func(context.Context, string) (string, error) {
	return func(_ context.Context, text string) (string, error) {
		for _, name := range names {
			if name == text {
				return name, nil
			}
		}
		return "", client.ErrGone
	}
}

func TestAnImportIDWithTwoReadingsIsRefused(t *testing.T) {
	if _, _, err := resolvePair(t.Context(), "a/b/c", among("a", "a/b"), among("b/c", "c")); !errors.Is(err, client.ErrAmbiguous) {
		t.Errorf("got %v", err)
	}
}

func FuzzImportID(f *testing.F) {
	f.Add("R&D / 研究", "a/b@example.com")
	f.Add("/", "/")
	f.Add("", "x")
	f.Fuzz(func(t *testing.T, team, user string) {
		gotTeam, gotUser, err := resolvePair(t.Context(), team+"/"+user, among(team), among(user))
		switch {
		case team == "" || user == "":
			if err == nil {
				t.Fatalf("%q and %q were accepted", team, user)
			}
		case err != nil || gotTeam != team || gotUser != user:
			t.Fatalf("%q and %q read back as %q and %q, %v", team, user, gotTeam, gotUser, err)
		}
		if _, _, err := resolvePair(t.Context(), strings.ReplaceAll(team+user, "/", ""), among(team), among(user)); !errors.Is(err, errImportShape) {
			t.Fatalf("an ID without a slash gave %v", err)
		}
	})
}
