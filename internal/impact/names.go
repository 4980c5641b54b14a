package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/agext/levenshtein"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// patience is how long an apply waits for a name while no object is being named.
// Terraform orders two resources only if one refers to the other, so a name that is
// written as plain text may be needed before the resource that makes it has begun.
const patience = 3 * time.Second

// Names tells which object a name means. It is safe for concurrent use.
//
// A name means what the run gives it to, or else what had it when the run began. That
// the run takes it away changes nothing, so it does not matter who hears of that first.
type Names struct {
	client *client.Client

	mu sync.Mutex
	// given holds the names that the run gives out: an ID, a stand-in, or "" after a failed create.
	given map[nameKey]string
	// found holds the platform's answers by their exact spelling, since two objects may differ in case alone.
	found map[nameKey]string
	// making holds the names whose create is under way.
	making map[nameKey]bool
	// changed is closed and replaced whenever given changes. Until then, one wait
	// that came to nothing spares the others theirs.
	changed chan struct{}
	gaveUp  bool
}

type nameKey struct {
	kind client.Kind
	name string
}

func keyOf(kind client.Kind, name string) nameKey { return nameKey{kind, strings.ToLower(name)} }

// NewNames returns names that the run has not changed yet.
func NewNames(c *client.Client) *Names {
	return &Names{client: c, given: map[nameKey]string{}, found: map[nameKey]string{}, making: map[nameKey]bool{}, changed: make(chan struct{})}
}

// Plan records a change to an object. before is zero for a create, after is zero
// for a deletion, and after.ID is empty for a new object.
func (n *Names) Plan(kind client.Kind, before, after client.Named) {
	if before.ID == after.ID && strings.EqualFold(before.Name, after.Name) {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if before.Name != "" {
		n.found[nameKey{kind, before.Name}] = before.ID
	}
	if after.Name != "" {
		n.give(keyOf(kind, after.Name), cmp.Or(after.ID, NewID(after.Name)), false)
	}
}

// Making records that a create has begun. Call done with the new ID, or with "" if it failed.
func (n *Names) Making(kind client.Kind, name string) (done func(id string)) {
	record := func(id string, making bool) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.give(keyOf(kind, name), id, making)
	}
	record(NewID(name), true)
	return func(id string) { record(id, false) }
}

func (n *Names) give(key nameKey, id string, making bool) {
	n.given[key], n.making[key], n.gaveUp = id, making, false
	close(n.changed)
	n.changed = make(chan struct{})
}

// Gives reports whether the run has given out any of the names.
func (n *Names) Gives(kind client.Kind, names ...string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.ContainsFunc(names, func(name string) bool {
		_, given := n.given[keyOf(kind, name)]
		return given
	})
}

// MissingError is a name that nothing has.
type MissingError struct {
	Kind client.Kind
	Name string
	// Near lists the names that may have been meant.
	Near []string
}

func (e *MissingError) Error() string {
	return fmt.Sprintf("there is no %s named %q. %s", e.Kind, e.Name, e.Advice())
}

// Advice says what to write.
func (e *MissingError) Advice() (text string) {
	if len(e.Near) > 0 {
		text = "Did you mean " + strings.Join(driver.Rows(e.Near, strconv.Quote), " or ") + "?\n\n"
	}
	return text + "If this configuration gives that name to a " + string(e.Kind) + ", " + referAdvice(e.Kind)
}

func referAdvice(kind client.Kind) string {
	attribute := "name"
	if kind == client.KindUser {
		attribute = "email"
	}
	return fmt.Sprintf("write the name as rbac_%s.<name>.%s, so that Terraform keeps the two in order.", kind, attribute)
}

// Resolve returns the ID that a name will have, or a stand-in for a new object.
// With a *MissingError it returns a stand-in too, since the apply may yet make it.
func (n *Names) Resolve(ctx context.Context, kind client.Kind, name string) (string, error) {
	id, err := n.lookUp(ctx, kind, name)
	if id == "" && err == nil {
		return NewID(name), n.missing(ctx, kind, name)
	}
	return id, err
}

// Await returns the ID of a name during the apply, once its object has been made.
func (n *Names) Await(ctx context.Context, kind client.Kind, name string) (string, error) {
	id, err := n.lookUp(ctx, kind, name)
	if err != nil || id != "" && !IsNew(id) {
		return id, err
	}
	id, ended := n.wait(ctx, keyOf(kind, name))
	if !ended {
		// Something other than this provider block may have made it.
		found, err := n.client.FindNamedNow(ctx, kind, name)
		if id = found.ID; !errors.Is(err, client.ErrGone) {
			return id, err
		}
	}
	if id == "" {
		return "", n.missing(ctx, kind, name)
	}
	return id, nil
}

// lookUp returns "" for a name that nothing has.
func (n *Names) lookUp(ctx context.Context, kind client.Kind, name string) (string, error) {
	recorded := func() (string, bool) {
		n.mu.Lock()
		defer n.mu.Unlock()
		if id, given := n.given[keyOf(kind, name)]; given {
			return id, true
		}
		id, found := n.found[nameKey{kind, name}]
		return id, found
	}
	if id, found := recorded(); found {
		return id, nil
	}
	object, err := n.client.FindNamed(ctx, kind, name)
	if errors.Is(err, client.ErrGone) {
		object.ID = ""
	} else if err != nil {
		return "", err
	}
	n.mu.Lock()
	n.found[nameKey{kind, name}] = cmp.Or(n.found[nameKey{kind, name}], object.ID)
	n.mu.Unlock()
	id, _ := recorded()
	return id, nil
}

// wait returns once the run has given the name to an object, or has failed to make
// that. A create that is under way always ends, so only the time before it is limited.
func (n *Names) wait(ctx context.Context, key nameKey) (id string, ended bool) {
	for ctx.Err() == nil {
		n.mu.Lock()
		id, given := n.given[key]
		making, changed, gaveUp := n.making[key], n.changed, n.gaveUp
		n.mu.Unlock()
		var timeout <-chan time.Time
		switch {
		case given && !IsNew(id):
			return id, true
		case making:
		case gaveUp:
			return "", false
		default:
			timeout = time.After(patience)
		}
		select {
		case <-changed:
		case <-ctx.Done():
		case <-timeout:
			n.mu.Lock()
			n.gaveUp = changed == n.changed
			n.mu.Unlock()
		}
	}
	return "", false
}

func (n *Names) missing(ctx context.Context, kind client.Kind, name string) error {
	all, _ := n.client.AllNames(ctx, kind) // the suggestions can be done without
	all = slices.DeleteFunc(all, func(other string) bool { return strings.EqualFold(other, name) })
	return &MissingError{Kind: kind, Name: name, Near: nearMatches(name, all)}
}

// nearMatches returns the few names that are closest to a mistyped one.
func nearMatches(typed string, names []string) []string {
	const most = 3
	typed = strings.ToLower(typed)
	// A shared domain says nothing of how alike two addresses are.
	local, _, _ := strings.Cut(typed, "@")
	limit := min(2+len(local)/8, len(local)/2+1)
	distance := map[string]int{}
	for _, name := range access.Set(names...) {
		lower := strings.ToLower(name)
		if d := levenshtein.Distance(typed, lower, nil); d <= limit || strings.HasPrefix(lower, local) {
			distance[name] = d
		}
	}
	near := slices.SortedFunc(maps.Keys(distance), func(a, b string) int { return cmp.Or(cmp.Compare(distance[a], distance[b]), cmp.Compare(a, b)) })
	return near[:min(len(near), most)]
}
