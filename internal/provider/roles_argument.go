package provider

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// What the roles and role_ids of a user and of a team have in common.

// rolesArgument is the one of the two that a configuration uses.
func rolesArgument(config references) string {
	if config.names.IsNull() {
		return "role_ids"
	}
	return "roles"
}

// planRoles plans both arguments. proposed is role_ids as Terraform proposes it.
func (p *planner) planRoles(ctx context.Context, f driver.Feature, config, state references, proposed types.Set) (references, impact.IDs) {
	p.accepts("roles", f, config.names)
	optional(p, "role_ids", f, config.ids, &proposed, nullSet)
	if p.lacks(f) {
		return references{config.names, proposed}, impact.IDs{}
	}
	planned, ids := p.planList(ctx, client.KindRole, config, state, proposed)
	if p.platform == nil || planned.ids.Equal(state.ids) {
		return planned, ids
	}
	attribute := rolesArgument(config)
	if p.platform.OneRole && len(ids.Known) > 1 {
		p.refuse(attribute, "The platform %s allows one role here, not %d.", p.platform.Name, len(ids.Known))
	}
	if config.names.IsNull() {
		p.checkRoles(ctx, attribute, ids.Known...)
	}
	return planned, ids
}

// checkRoles catches a role that cannot exist, and a name in place of an ID.
func (p *planner) checkRoles(ctx context.Context, attribute string, ids ...string) {
	if p.client == nil || len(ids) == 0 || p.platform.RolesByName {
		return
	}
	d, err := p.client.Directory(ctx)
	if err != nil {
		return // the write itself will tell
	}
	for _, id := range ids {
		if _, exists := d.Roles[id]; exists {
			continue
		}
		if p.platform.FixedRoles != nil {
			p.refuseFixedRole(attribute, id)
			continue
		}
		for _, role := range access.MatchName(id, slices.Collect(maps.Values(d.Roles)), func(r access.Role) string { return r.Name }) {
			p.diags.AddAttributeError(path.Root(attribute), "A role's name is not its ID",
				fmt.Sprintf("%q is the name of the role with ID %s. Names go in the argument roles, or role.", id, role.ID))
		}
	}
}

func (p *planner) refuseFixedRole(attribute, role string) {
	p.refuse(attribute, "The platform %s has no role %q. Its roles are %s.", p.platform.Name, role, code(driver.Rows(p.platform.FixedRoles, roleID)...))
}

// trueRoleIDs turns role_ids into IDs, on a platform that takes a role's name for one.
func (s *session) trueRoleIDs(ctx context.Context, ids []string) []string {
	if s.client != nil {
		ids, _ = s.client.RoleIDs(ctx, ids) // what cannot be looked up stays as it is
	}
	return access.Set(ids...)
}

// readRoles returns both arguments after a refresh, spelt as in state where that
// means the same.
func (s *session) readRoles(ctx context.Context, state references, held types.Set) (references, error) {
	if given(state.ids) && given(held) && !held.Equal(state.ids) && access.SameSet(s.trueRoleIDs(ctx, elements(state.ids)), elements(held)) {
		held = state.ids
	}
	names, err := s.readNames(ctx, client.KindRole, references{state.names, held})
	return references{names, held}, err
}
