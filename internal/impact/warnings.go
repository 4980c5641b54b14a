package impact

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const cannotCheck = "Cannot check for privileged access"

// warnsOfPermissions reports whether privileged grants are looked for at all.
func (c *check) warnsOfPermissions() bool {
	return len(c.opts.Privileged) > 0 && c.client.Platform.Has(driver.ListRoles) && c.Err == nil
}

// warnUnknown says that a value cannot be checked, so that silence always means
// "nothing privileged".
func (c *check) warnUnknown(attribute string) {
	if c.warnsOfPermissions() {
		c.warn(attribute, cannotCheck, attribute+" is not known until apply, so review by hand what this change grants.")
	}
}

func (c *check) warnUnreadable(attribute string, err error) {
	if !errors.Is(err, client.ErrGone) {
		c.warn(attribute, cannotCheck, "Review this change by hand, because what it grants could not be read: "+err.Error())
	}
}

// candidates returns the known IDs, and if any is unknown, those of the plan's new
// objects too.
func candidates[T any](c *check, attribute string, planned map[string]T, ids IDs) []string {
	for _, id := range ids.Known {
		if _, found := recorded(&c.planned, planned, id); IsNew(id) && !found {
			c.warnUnknown(attribute)
		}
	}
	if !ids.Incomplete {
		return ids.Known
	}
	fresh := newIDs(&c.planned, planned)
	if len(fresh) == 0 {
		c.warnUnknown(attribute)
	}
	return access.With(ids.Known, fresh...)
}

// recipients names who gains, and returns "" if nobody does. It is called only
// if there is something to warn of, since it may cost requests.
type recipients func() (string, error)

func named(label string) recipients { return func() (string, error) { return label, nil } }

// warnOfGain warns if after has a privileged permission by a path that before has not.
func (c *check) warnOfGain(ctx context.Context, attribute string, before, after access.User, who recipients) {
	if !c.warnsOfPermissions() || len(after.RoleIDs)+len(after.TeamIDs)+len(after.Overrides) == 0 {
		return
	}
	d, err := c.plannedDirectory(ctx, after.TeamIDs...)
	if err != nil {
		c.warnUnreadable(attribute, err)
		return
	}
	c.warnOfGrants(attribute, d, access.Compare(d.Resolve(before), d.Resolve(after)).Grants(), who)
}

func (c *check) warnOfGrants(attribute string, d access.Directory, grants []access.Grant, who recipients) {
	var lines []string
	for _, g := range grants {
		if !c.opts.Privileged.Matches(g.Permission) {
			continue
		}
		line := fmt.Sprintf("  %s through %s", g.Permission, d.Path(g))
		if IsNew(g.RoleID) || IsNew(g.TeamID) {
			line += " (if that new one is meant: its ID is not known until apply)"
		}
		lines = append(lines, line)
	}
	if len(lines) == 0 {
		return
	}
	name, err := who()
	if err != nil {
		name = "someone who could not be looked up"
	}
	if name != "" {
		c.warn(attribute, "Privileged access for "+name, fmt.Sprintf("With this change, %s gains:\n\n%s", name, strings.Join(lines, "\n")))
	}
}

// usersNamed names the known users, and if someone is unknown, the new ones.
func (a *Analyser) usersNamed(ctx context.Context, users IDs) recipients {
	return func() (string, error) {
		names, err := a.labels(ctx, users.Known)
		if users.Incomplete {
			switch fresh, _ := a.labels(ctx, newIDs(&a.planned, a.planned.users)); len(fresh) {
			case 0:
				names = append(names, "a user who is not known until apply")
			case 1:
				names = append(names, fresh[0])
			default:
				names = append(names, "a new user (among "+client.SummariseNames(fresh)+")")
			}
		}
		return client.SummariseNames(names), err
	}
}

func (a *Analyser) labels(ctx context.Context, userIDs []string) (names []string, _ error) {
	for _, id := range userIDs {
		u, found := recorded(&a.planned, a.planned.users, id)
		if !found && IsNew(id) {
			u.Name = strings.TrimPrefix(id, NewID(""))
		} else if !found {
			var err error
			if u, err = a.client.User(ctx, client.Ref{ID: id}, false); err != nil {
				return names, err
			}
		}
		names = append(names, u.Label())
	}
	return access.Set(names...), nil
}

// actingAs names who acts with a team's roles: its members and its keys.
func (a *Analyser) actingAs(ctx context.Context, team access.Team) ([]string, error) {
	members, err := a.client.Members(ctx, client.Ref{ID: team.ID})
	if err != nil {
		return nil, err
	}
	names, err := a.labels(ctx, members)
	if err != nil || !a.client.Platform.Has(driver.Keys) {
		return names, err
	}
	keys, err := a.client.Keys(ctx, access.KeyFilter{TeamID: team.ID})
	if len(keys) > 0 {
		names = append(names, fmt.Sprintf("the API keys of team %q", team.Name))
	}
	return names, err
}

func existing(ids []string) []string { return slices.DeleteFunc(slices.Clone(ids), IsNew) }
