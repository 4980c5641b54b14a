package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// A provider cannot know whether the rest of a plan removes or restores what ends with
// an object. So these warnings list all of it, and say nothing of who manages it.

// keysOf describes an owner's keys.
func (a *Analyser) keysOf(ctx context.Context, owner access.KeyFilter) ([]string, error) {
	if !a.client.Platform.Has(driver.Keys) {
		return nil, nil
	}
	keys, err := a.client.Keys(ctx, owner)
	return driver.Rows(keys, func(k access.Key) string {
		if k.Alias == "" {
			return "API key " + display.Plain(k.ID)
		}
		return fmt.Sprintf("API key %q (ID %s)", k.Alias, display.Plain(k.ID))
	}), err
}

// EndsWithUser names what deleting a user ends. Terraform drops the plan's warnings about
// a replacement that it was asked for, so the apply of one calls this too.
func (a *Analyser) EndsWithUser(ctx context.Context, u access.User, replaced bool) Report {
	c := a.newCheck()
	ends, err := a.keysOf(ctx, access.KeyFilter{UserID: u.ID})
	if replaced && a.client.Platform.KeepsDeletedEmails {
		c.warn("", label(u)+" may never be usable again", fmt.Sprintf(
			"Replacing a user deletes them first, and %s keeps a deleted user's record, so it may refuse this address from then on. "+
				"To keep the account, apply on_destroy = \"disable\" first.", a.client.Platform.Name))
	}
	if replaced && err == nil {
		var held []string
		held, err = a.heldBy(ctx, u.ID)
		ends = append(ends, held...)
	}
	c.warnOfDependants(client.KindUser, label(u), replaced, ends, err)
	return c.Report
}

// heldBy describes a user's teams and roles.
func (a *Analyser) heldBy(ctx context.Context, userID string) (held []string, _ error) {
	u, err := a.client.UserWithTeams(ctx, userID)
	name := func(kind client.Kind, id string) string {
		found, _ := a.client.NameOf(ctx, kind, id) // the ID will do
		return cmp.Or(found.Name, id)
	}
	for _, id := range u.TeamIDs {
		held = append(held, fmt.Sprintf("the membership of team %q", name(client.KindTeam, id)))
	}
	for _, id := range u.RoleIDs {
		held = append(held, fmt.Sprintf("the role %q", name(client.KindRole, id)))
	}
	return held, err
}

// EndsWithTeam is EndsWithUser for a team.
func (a *Analyser) EndsWithTeam(ctx context.Context, id string, replaced bool) Report {
	c := a.newCheck()
	team, _ := a.client.Team(ctx, client.Ref{ID: id}) // the members fail in the same way
	members, err := a.client.Members(ctx, client.Ref{ID: id})
	ends, keysErr := a.keysOf(ctx, access.KeyFilter{TeamID: id})
	for _, userID := range members {
		found, _ := a.client.NameOf(ctx, client.KindUser, userID) // the ID will do
		ends = append(ends, "the membership of "+display.Plain(cmp.Or(found.Name, userID)))
	}
	c.warnOfDependants(client.KindTeam, fmt.Sprintf("team %q", cmp.Or(team.Name, id)), replaced, ends, cmp.Or(err, keysErr))
	return c.Report
}

func (c *check) warnOfDependants(kind client.Kind, owner string, replaced bool, ends []string, err error) {
	switch {
	case errors.Is(err, client.ErrGone):
	case err != nil:
		c.warn("", "Cannot check what ends with "+owner, "Its keys and memberships could not be read: "+display.Plain(err.Error())+".")
	case len(ends) > 0 && replaced:
		c.warn("", "Replacing "+owner+" ends what it has", paragraphs(listed(ends),
			"Only what the configuration declares is made again. A resource that has the name as plain text may be restored only by the next apply, so plan again. "+
				"To avoid that, "+referAdvice(kind)))
	case len(ends) > 0:
		c.warn("", "Deleting "+owner+" ends what it has", listed(ends))
	}
}

// listed puts items on lines of their own, and counts those past the first twenty.
func listed(items []string) string {
	const most = 20
	items = access.Set(items...)
	if len(items) > most {
		items = append(items[:most], fmt.Sprintf("and %d more", len(items)-most))
	}
	return paragraphs("These end with it:", indented(items))
}

// EndsWithRole is EndsWithUser for a role. force means that it is taken from its holders.
func (a *Analyser) EndsWithRole(ctx context.Context, role access.Role, force bool) Report {
	c := a.newCheck()
	users, teams, err := c.presentHolders(ctx, role.ID)
	holders := driver.Rows(users, access.User.Label)
	for _, team := range teams {
		holders = append(holders, "team "+team.Name)
	}
	name := fmt.Sprintf("the role %q", cmp.Or(role.Name, role.ID))
	switch {
	case err != nil && force:
		c.warn("", "Cannot check who loses "+name, "Its holders could not be read: "+display.Plain(err.Error())+".")
	case len(holders) == 0:
	case force:
		c.warn("", "Destroying "+name+" takes it from its holders", "It is held by "+summarise(holders)+".")
	default:
		c.warn("", "Destroying "+name+" needs its holders gone first", paragraphs("It is held by "+summarise(holders)+".",
			"That is fine for those whom this plan destroys, or whose rbac_role_assignment it destroys. For any other, apply force_destroy = true to the role first."))
	}
	return c.Report
}
