package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type roleData struct {
	roleFields
	BuiltIn       types.Bool   `tfsdk:"built_in"`
	AccountID     types.String `tfsdk:"account_id"`
	AttachedUsers types.Set    `tfsdk:"attached_users"`
	TeamNames     types.Set    `tfsdk:"team_names"`
	CreatedAt     types.String `tfsdk:"created_at"`
	NotShown      types.Set    `tfsdk:"not_shown"`
}

func (s *session) roleData(r access.Role) roleData {
	reported := func(values []string) types.Set {
		if values == nil {
			return nullSet
		}
		return textSet(values)
	}
	m := roleData{
		newRoleModel(s.platform, r).roleFields, types.BoolValue(r.BuiltIn), textOrNull(r.AccountID), reported(r.AttachedUsers), reported(r.TeamNames), timeOrNull(r.CreatedAt), nullSet,
	}
	m.NotShown = nullNotShown(&m, r.NotShown)
	return m
}

func roleAttributes() attributes {
	return attributes{
		"id": outText("The role's ID."), "name": outText("The role's name."),
		"description":     outText(withPlatforms(driver.RoleDescription, "Free text.")),
		"permissions":     outSet("What the role allows."),
		"integration_ids": outSet(withPlatforms(driver.RoleScopes, "The integrations that the role is limited to.")),
		"cloud_providers": outSet(withPlatforms(driver.RoleScopes, "The cloud providers that the role is limited to.")),
		"built_in":        outFlag("Whether the role comes with the platform, and so cannot be changed."),
		"account_id":      outText("The account that a custom role belongs to (`native`, `firefly`)."),
		"attached_users":  outSet("The users who hold the role, as the platform names them (`native`, `firefly`)."),
		"team_names":      outSet("The teams that hold the role (`native`, `firefly`)."),
		"created_at":      outText("When the role was created, where the platform says."),
		"not_shown":       notShownAttribute(),
	}
}

func newRoleSource() datasource.DataSource {
	return &dataSource[roleData]{
		typeName: "rbac_role", noun: "role", needs: driver.ListRoles, description: "One role, built-in or custom, by ID or name.",
		attributes: lookedUpBy("name", roleAttributes),
		read: func(ctx context.Context, s *session, config roleData) (roleData, error) {
			role, err := lookUp(ctx, config.ID, config.Name, s.client.Role, s.client.RoleByName)
			m := s.roleData(role)
			m.Name = asWritten(config.Name, m.Name)
			return m, err
		},
	}
}

type rolesData struct {
	roleFilter
	Defaults types.Set  `tfsdk:"default_permissions"`
	Roles    []roleData `tfsdk:"roles"`
}

func newRolesSource() datasource.DataSource {
	return &dataSource[rolesData]{
		typeName: "rbac_roles", noun: "role", needs: driver.ListRoles,
		description: "The roles that pass every filter given; with none, all roles. In a configuration, it also lets `rbacctl review` resolve every role.",
		attributes: func() attributes {
			all := listedIn("roles", "name", roleAttributes, roleFilterAttributes())()
			all["default_permissions"] = outSet("What a user with no role may do. Only `native` reports any. Null where the platform has such defaults and does not show them, as on `quper`.")
			return all
		},
		read: func(ctx context.Context, s *session, m rolesData) (rolesData, error) {
			roles, err := m.find(ctx, s)
			if err != nil {
				return m, err
			}
			defaults, shown, err := s.defaultPermissions(ctx)
			m.Roles, m.Defaults = append([]roleData{}, driver.Rows(roles, s.roleData)...), nullSet
			if shown {
				m.Defaults = textSet(defaults)
			}
			return m, err
		},
	}
}

// defaultPermissions returns what a user with no role may do, if that is shown.
func (s *session) defaultPermissions(ctx context.Context) (_ []string, shown bool, _ error) {
	defaults, err := s.client.DefaultPermissions(ctx)
	if errors.Is(err, client.ErrNotShown) {
		return nil, false, nil
	}
	return defaults, !s.platform.HiddenDefaults, err
}
