package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// dependant is a key or a membership that ends with its user or team.
type dependant struct {
	label string
	// managed reports whether the plan accounts for it. It runs under the plan's lock.
	managed func() bool
}

func (c *check) keysOf(ctx context.Context, owner access.KeyFilter) ([]dependant, error) {
	if !c.has(driver.Keys) {
		return nil, nil
	}
	keys, err := c.client.Keys(ctx, owner)
	return driver.Rows(keys, func(k access.Key) dependant {
		label := "API key " + k.ID
		if k.Alias != "" {
			label = fmt.Sprintf("API key %q (ID %s)", k.Alias, k.ID)
		}
		return dependant{label, func() bool { return c.planned.managedKeys[k.ID] }}
	}), err
}

func (c *check) membershipsOf(ctx context.Context, teamID string) (all []dependant, _ error) {
	ids, err := c.client.Members(ctx, client.Ref{ID: teamID})
	if err != nil {
		return nil, err
	}
	p := c.planned
	for _, id := range ids {
		managed := func() bool {
			return p.managedMemberLists[teamID] || p.managedMemberships[pair{id, teamID}] || p.deletedUsers[id]
		}
		known := false
		if p.read(func() { known = managed() }); known {
			continue
		}
		names, err := c.labels(ctx, []string{id})
		if err != nil {
			names = []string{id}
		}
		all = append(all, dependant{"the membership of " + names[0], managed})
	}
	return all, nil
}

// warnOfDependants names what ends with a user or a team, and has no resource in the plan.
func (c *check) warnOfDependants(ctx context.Context, owner string, replaced bool, all []dependant, err error) {
	if errors.Is(err, client.ErrGone) || c.Err != nil {
		return
	}
	if err != nil {
		c.warn("", "Cannot check what a removal takes with it", fmt.Sprintf("The keys and memberships of %s end too, and could not be read: %s.", owner, err))
	}
	unmanaged := func() (labels []string) {
		for _, d := range all {
			if !d.managed() {
				labels = append(labels, d.label)
			}
		}
		return labels
	}
	if replaced {
		// Resources that refer to the replaced one are planned later, so none can be ruled out.
		if len(all) > 0 {
			c.warn("", "Replacing "+owner+" ends more than the plan may show", paragraphs(
				"These end with it, and only those that Terraform manages are made again:",
				listed(driver.Rows(all, func(d dependant) string { return d.label }))))
		}
	} else if left := c.planned.waitUntilNone(ctx, c.opts.Lull, unmanaged); len(left) > 0 {
		c.warn("", "Deleting "+owner+" ends more than the plan may show", paragraphs(
			"These end with it, and the provider has seen no resource for them in this plan:", listed(left)))
	}
}

// listed puts items on lines of their own, and counts those past the first twenty.
func listed(items []string) string {
	const most = 20
	items = access.Set(items...)
	if len(items) > most {
		items = append(items[:most], fmt.Sprintf("and %d more", len(items)-most))
	}
	return indented(items)
}

// warnIfStillHeld warns of a role that will be held when Terraform comes to delete
// it. Terraform destroys a role's dependants first, but updates them afterwards.
func (c *check) warnIfStillHeld(ctx context.Context, role access.Role) {
	users, teams, err := c.presentHolders(ctx, role.ID)
	if err != nil || c.Err != nil {
		return // the deletion looks again, and refuses if it cannot tell
	}
	p := c.planned
	holders := p.waitUntilNone(ctx, c.opts.Lull, func() (names []string) {
		for _, u := range users {
			if !p.deletedUsers[u.ID] && !p.unassigned[pair{u.ID, role.ID}] {
				names = append(names, u.Label())
			}
		}
		for _, team := range teams {
			if !p.deletedTeams[team.ID] {
				names = append(names, "team "+team.Name)
			}
		}
		return names
	})
	if len(holders) > 0 {
		c.warn("", fmt.Sprintf("The role %q is still held", cmp.Or(role.Name, role.ID)), paragraphs(
			"It is held by "+summarise(holders)+". A held role cannot be deleted, and Terraform deletes a role before it updates "+
				"the users and teams that had it, so the apply is likely to fail.",
			"Keep the role's block for now, apply, and remove it afterwards. This does not apply if the role's state already has "+
				"lifecycle { create_before_destroy = true }, which makes Terraform update the holders first."))
	}
}
