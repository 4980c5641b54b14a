package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type permissionSource struct {
	Type     types.String `tfsdk:"type"`
	RoleID   types.String `tfsdk:"role_id"`
	RoleName types.String `tfsdk:"role_name"`
	TeamID   types.String `tfsdk:"team_id"`
	TeamName types.String `tfsdk:"team_name"`
}

type permissionsData struct {
	ID              types.String                  `tfsdk:"id"`
	UserID          types.String                  `tfsdk:"user_id"`
	Permissions     types.Set                     `tfsdk:"permissions"`
	Denied          types.Set                     `tfsdk:"denied"`
	Sources         map[string][]permissionSource `tfsdk:"sources"`
	UnknownRoles    types.Set                     `tfsdk:"unknown_role_ids"`
	UnknownDefaults types.Bool                    `tfsdk:"unknown_defaults"`
}

func permissionsAttributes() attributes {
	source := types.ObjectType{AttrTypes: map[string]attr.Type{
		"type": types.StringType, "role_id": types.StringType, "role_name": types.StringType, "team_id": types.StringType, "team_name": types.StringType,
	}}
	return attributes{
		"id":          outText("The user's ID."),
		"user_id":     schema.StringAttribute{Required: true, Validators: text(notBlank), MarkdownDescription: "The user."},
		"permissions": outSet("What the user may do. Empty for a disabled user."),
		"denied":      outSet("What overrides deny. These are exceptions to any wildcard in `permissions`."),
		"sources": schema.MapAttribute{
			Computed: true, ElementType: types.ListType{ElemType: source},
			MarkdownDescription: "For each permission, what gives it, strongest first. Each has `type` (`override`, `team`, `role` or `default`), " +
				"and `role_id`, `role_name`, `team_id` and `team_name`, which are null where they do not apply.",
		},
		"unknown_role_ids": outSet("Roles that the user holds but the platform does not describe. What they allow is not in `permissions`."),
		"unknown_defaults": outFlag("Whether the user has no role and so gets defaults that the platform does not show, as on `quper`. What those allow is not in `permissions`."),
	}
}

func newPermissionsSource() datasource.DataSource {
	return &dataSource[permissionsData]{
		typeName: "rbac_effective_permissions", noun: "user", needs: driver.ListRoles, attributes: permissionsAttributes,
		description: "What a user may do, and why. Strongest first: their overrides, their teams' roles, their own roles, " +
			"and the account's defaults, which apply only to a user with no role at all. Among overrides, the most specific wins. " +
			"It fails if the platform leaves out something that the answer rests on, such as the user's roles.",
		read: func(ctx context.Context, s *session, m permissionsData) (permissionsData, error) {
			u, err := s.client.UserWithTeams(ctx, m.UserID.ValueString())
			if err != nil {
				return m, err
			}
			d, err := s.client.Directory(ctx, u.TeamIDs...)
			if err != nil {
				return m, err
			}
			var defaultsShown bool
			if d.Defaults, defaultsShown, err = s.defaultPermissions(ctx); err != nil {
				return m, fmt.Errorf("read the account's defaults: %w", err)
			}
			if err := checkAccessShown(u, d); err != nil {
				return m, err
			}
			e := d.Resolve(u)
			m.ID, m.Permissions, m.Denied, m.UnknownRoles = m.UserID, textSet(e.Permissions()), textSet(e.Denied()), textSet(e.MissingRoles)
			m.UnknownDefaults = types.BoolValue(e.Roleless && !defaultsShown)
			m.Sources = map[string][]permissionSource{}
			for _, g := range e.Grants {
				m.Sources[g.Permission] = append(m.Sources[g.Permission], permissionSource{
					types.StringValue(string(g.Via)), textOrNull(g.RoleID), textOrNull(d.Roles[g.RoleID].Name), textOrNull(g.TeamID), textOrNull(d.Teams[g.TeamID].Name),
				})
			}
			return m, nil
		},
	}
}

// checkAccessShown fails unless all that a user's access rests on was shown. A
// shorter list of permissions would pass for the truth, and let a check succeed.
func checkAccessShown(u access.User, d access.Directory) error {
	if !u.Enabled() && !u.NotShown.Has(access.FieldStatus) {
		return nil
	}
	var missing []string
	note := func(fields access.Fields, noun, name string) {
		for _, field := range fields.Names() {
			missing = append(missing, fmt.Sprintf("%s of the %s %q", field, noun, name))
		}
	}
	note(u.NotShown&(access.FieldStatus|access.FieldRoleIDs|access.FieldTeamIDs|access.FieldOverrides), "user", u.Label())
	roleIDs := access.Set(u.RoleIDs...)
	for _, id := range u.TeamIDs {
		team, found := d.Teams[id]
		if !found {
			missing = append(missing, fmt.Sprintf("their team with ID %q", id))
		}
		note(team.NotShown&access.FieldRoleIDs, "team", team.Name)
		roleIDs = access.With(roleIDs, team.RoleIDs...)
	}
	for _, id := range roleIDs {
		note(d.Roles[id].NotShown&access.FieldPermissions, "role", d.Roles[id].Name)
	}
	if len(missing) > 0 {
		return fmt.Errorf("what %s may do is not known, because the platform did not show %s", u.Label(), client.SummariseNames(missing))
	}
	return nil
}
