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

// Terraform orders two resources only if one refers to the other. A name written
// as plain text may so be met before the resource that makes it, and is waited for.
const (
	// planPatience and applyPatience count from the last time that any name changed.
	planPatience  = time.Second
	applyPatience = 3 * time.Second
	// createPatience is for an object that the apply has begun to make.
	createPatience = 5 * time.Minute
)

// Names tells which object a name means once the run is done. It is safe for
// concurrent use.
type Names struct {
	client *client.Client

	mu sync.Mutex
	// planned holds the names that the run gives or takes away: an ID, a stand-in,
	// or "" for a name that nothing will have.
	planned map[nameKey]string
	// found holds what the platform answered, and relied the names that a resource
	// took to mean what they mean today.
	found  map[nameKey]string
	relied map[nameKey]bool
	// changed is closed and replaced whenever planned changes.
	changed    chan struct{}
	lastChange time.Time
}

type nameKey struct {
	kind client.Kind
	name string
}

func keyOf(kind client.Kind, name string) nameKey { return nameKey{kind, strings.ToLower(name)} }

// NewNames returns names that the run has not changed yet.
func NewNames(c *client.Client) *Names {
	return &Names{client: c, planned: map[nameKey]string{}, found: map[nameKey]string{}, relied: map[nameKey]bool{}, changed: make(chan struct{})}
}

// Plan records a change to an object. before is zero for a create, after is zero
// for a deletion, and after.ID is empty for a new object.
func (n *Names) Plan(kind client.Kind, before, after client.Named) (report Report) {
	if before.ID == after.ID && strings.EqualFold(before.Name, after.Name) {
		return report
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	set := func(name, id string) {
		key := keyOf(kind, name)
		if n.relied[key] {
			report.Warnings = append(report.Warnings, plannedTooEarly(kind, name, id))
		}
		n.set(key, id)
	}
	if _, taken := n.planned[keyOf(kind, before.Name)]; before.Name != "" && !taken {
		set(before.Name, "")
	}
	if after.Name != "" {
		set(after.Name, cmp.Or(after.ID, NewID(after.Name)))
	}
	return report
}

func plannedTooEarly(kind client.Kind, name, id string) Warning {
	outcome := "That name is gone after this plan, so change or remove the other resource too."
	if id != "" {
		outcome = "This plan gives the name to a new " + string(kind) + ", and it takes a second apply to restore what refers to it. " + referAdvice(kind)
	}
	return Warning{
		Summary: fmt.Sprintf("Another resource names the %s %q", kind, name),
		Detail:  "It was planned first, because it has the name as plain text. " + outcome,
	}
}

func referAdvice(kind client.Kind) string {
	attribute := "name"
	if kind == client.KindUser {
		attribute = "email"
	}
	return fmt.Sprintf("Write the name as rbac_%s.<name>.%s, so that Terraform keeps the two in order.", kind, attribute)
}

// Created records the outcome of a create. made.ID is empty if it failed.
func (n *Names) Created(kind client.Kind, made client.Named) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.set(keyOf(kind, made.Name), made.ID)
}

func (n *Names) set(key nameKey, id string) {
	n.planned[key], n.lastChange = id, time.Now()
	close(n.changed)
	n.changed = make(chan struct{})
}

// Unchanged reports whether the names still mean what they meant at the refresh.
func (n *Names) Unchanged(kind client.Kind, names ...string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, name := range names {
		if _, changes := n.planned[keyOf(kind, name)]; changes {
			return false
		}
	}
	for _, name := range names {
		n.relied[keyOf(kind, name)] = true
	}
	return true
}

// MissingError is a name that nothing has.
type MissingError struct {
	Kind client.Kind
	Name string
	// Near lists the names that may have been meant.
	Near []string
}

func (e *MissingError) Error() string {
	text := fmt.Sprintf("there is no %s named %q.", e.Kind, e.Name)
	if len(e.Near) > 0 {
		text += " Did you mean " + strings.Join(driver.Rows(e.Near, strconv.Quote), " or ") + "?"
	}
	return text + "\n\nIf this configuration makes it: " + referAdvice(e.Kind)
}

// Resolve returns the ID that a name will have, or a stand-in for a new object.
// With a *MissingError it returns a stand-in too, since the apply may yet make it.
func (n *Names) Resolve(ctx context.Context, kind client.Kind, name string) (string, error) {
	id, err := n.lookUp(ctx, kind, name)
	if id == "" && err == nil {
		id = n.wait(ctx, keyOf(kind, name), planPatience, func(id string) bool { return id != "" })
	}
	if id == "" && err == nil {
		return NewID(name), n.missing(ctx, kind, name)
	}
	return id, err
}

// Await returns the ID of a name during the apply, once its object has been made.
func (n *Names) Await(ctx context.Context, kind client.Kind, name string) (string, error) {
	exists := func(id string) bool { return id != "" && !IsNew(id) }
	id, err := n.lookUp(ctx, kind, name)
	if err != nil || exists(id) {
		return id, err
	}
	if id = n.wait(ctx, keyOf(kind, name), applyPatience, exists); exists(id) {
		return id, nil
	}
	// Something other than this provider block may have made it.
	found, err := n.client.FindNamedNow(ctx, kind, name)
	if errors.Is(err, client.ErrGone) {
		return "", n.missing(ctx, kind, name)
	}
	return found.ID, err
}

// lookUp returns "" for a name that nothing has.
func (n *Names) lookUp(ctx context.Context, kind client.Kind, name string) (string, error) {
	// Two objects may differ in case alone, so the platform's answer is kept by the exact spelling.
	key, spelling := keyOf(kind, name), nameKey{kind, name}
	n.mu.Lock()
	_, planned := n.planned[key]
	id, asked := n.found[spelling]
	n.mu.Unlock()
	if !planned && !asked {
		found, err := n.client.FindNamed(ctx, kind, name)
		if err == nil {
			id = found.ID
		} else if !errors.Is(err, client.ErrGone) {
			return "", err
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if id, planned := n.planned[key]; planned {
		return id, nil
	}
	n.found[spelling], n.relied[key] = id, id != ""
	return id, nil
}

// wait returns the name's planned ID once that is good enough, or once no name
// has changed for a while. Many missing names so share one wait.
func (n *Names) wait(ctx context.Context, key nameKey, patience time.Duration, enough func(id string) bool) string {
	for {
		n.mu.Lock()
		n.lastChange = cmp.Or(n.lastChange, time.Now())
		id, changed, deadline := n.planned[key], n.changed, n.lastChange.Add(patience)
		if IsNew(id) {
			deadline = n.lastChange.Add(createPatience)
		}
		n.mu.Unlock()
		if enough(id) {
			return id
		}
		select {
		case <-changed:
		case <-time.After(time.Until(deadline)):
			return id
		case <-ctx.Done():
			return id
		}
	}
}

func (n *Names) missing(ctx context.Context, kind client.Kind, name string) error {
	all, _ := n.client.AllNames(ctx, kind) // the suggestions can be done without
	n.mu.Lock()
	planned := maps.Clone(n.planned)
	n.mu.Unlock()
	all = slices.DeleteFunc(all, func(other string) bool {
		_, changes := planned[keyOf(kind, other)]
		return changes
	})
	for key, id := range planned {
		if key.kind == kind && id != "" {
			all = append(all, key.name)
		}
	}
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
