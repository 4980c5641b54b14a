package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// The filters that the plural data sources and the list resources share.

func textFilter(description string, rules ...validator.String) schema.Attribute {
	return schema.StringAttribute{Optional: true, Validators: append(rules, notBlank), MarkdownDescription: description}
}

func setFilter(description string) schema.Attribute {
	return schema.SetAttribute{Optional: true, ElementType: types.StringType, Validators: setOf(notBlank), MarkdownDescription: description + " `[]` matches nothing."}
}

// idCollection is a set of IDs in a data source, and a list in a list resource.
type idCollection interface {
	attr.Value
	Elements() []attr.Value
}

func idsIn(c idCollection) []string {
	return elements(types.SetValueMust(types.StringType, c.Elements()))
}

// matchesNothing reports whether a filter is given and empty. Reading that as "no
// filter" would hand everyone to a configuration that meant no one.
func matchesNothing(c idCollection) bool { return !c.IsNull() && len(c.Elements()) == 0 }

type userFilter[IDs idCollection] struct {
	Search     types.String `tfsdk:"search"`
	Email      types.String `tfsdk:"email"`
	Identifier types.String `tfsdk:"identifier"`
	Position   types.String `tfsdk:"position"`
	Type       types.String `tfsdk:"type"`
	Status     types.String `tfsdk:"status"`
	RoleIDs    IDs          `tfsdk:"role_ids"`
	TeamIDs    IDs          `tfsdk:"team_ids"`
}

func userFilterAttributes() attributes {
	return attributes{
		"search":     textFilter("Part of the name or email, in any case."),
		"email":      textFilter("The whole email, in any case."),
		"identifier": textFilter("The whole login name, in any case."),
		"position":   textFilter("The whole job title, in any case."),
		"type":       textFilter("`user` or `service_account`.", stringvalidator.OneOf(string(access.Person), string(access.ServiceAccount))),
		"status": textFilter("`invited`, `invite_expired`, `active` or `disabled`; or `deleted`, for the records that `trinitite` keeps.",
			stringvalidator.OneOf(string(access.Invited), string(access.InviteExpired), string(access.Active), string(access.Disabled), string(access.Deleted))),
		"role_ids": setFilter("Users who hold any of these roles themselves."),
		"team_ids": setFilter("Users in any of these teams."),
	}
}

func (f userFilter[IDs]) find(ctx context.Context, s *session) ([]access.User, error) {
	if matchesNothing(f.RoleIDs) || matchesNothing(f.TeamIDs) {
		return nil, nil
	}
	return s.client.Users(ctx, access.UserFilter{
		Search: f.Search.ValueString(), Email: f.Email.ValueString(), Identifier: f.Identifier.ValueString(), Position: f.Position.ValueString(),
		Type: access.UserType(f.Type.ValueString()), Status: access.Status(f.Status.ValueString()),
		RoleIDs: idsIn(f.RoleIDs), TeamIDs: idsIn(f.TeamIDs),
	})
}

type roleFilter struct {
	Search  types.String `tfsdk:"search"`
	BuiltIn types.Bool   `tfsdk:"built_in"`
}

func roleFilterAttributes() attributes {
	return attributes{
		"search":   textFilter("Part of the name or description, in any case."),
		"built_in": schema.BoolAttribute{Optional: true, MarkdownDescription: "`true` for built-in roles only, `false` for custom ones only."},
	}
}

func (f roleFilter) find(ctx context.Context, s *session) ([]access.Role, error) {
	return s.client.Roles(ctx, access.RoleFilter{Search: f.Search.ValueString(), BuiltIn: f.BuiltIn.ValueBoolPointer()})
}

type teamFilter[IDs idCollection] struct {
	Search  types.String `tfsdk:"search"`
	RoleIDs IDs          `tfsdk:"role_ids"`
}

func teamFilterAttributes() attributes {
	return attributes{
		"search":   textFilter("Part of the name, in any case."),
		"role_ids": setFilter("Teams that hold any of these roles."),
	}
}

func (f teamFilter[IDs]) find(ctx context.Context, s *session) ([]access.Team, error) {
	if matchesNothing(f.RoleIDs) {
		return nil, nil
	}
	return s.client.Teams(ctx, access.TeamFilter{Search: f.Search.ValueString(), RoleIDs: idsIn(f.RoleIDs)})
}

type keyFilter struct {
	Search types.String `tfsdk:"search"`
	Type   types.String `tfsdk:"type"`
	Email  types.String `tfsdk:"email"`
	UserID types.String `tfsdk:"user_id"`
	TeamID types.String `tfsdk:"team_id"`
}

func keyFilterAttributes() attributes {
	return attributes{
		"search":  textFilter("Part of the alias, the description or the owner's name, in any case."),
		"type":    textFilter("The kind of owner: `user` or `team`.", stringvalidator.OneOfCaseInsensitive(string(access.UserOwned), string(access.TeamOwned))),
		"email":   textFilter("Keys of the user with this email."),
		"user_id": textFilter("Keys of this user."),
		"team_id": textFilter("Keys of this team."),
	}
}

func (f keyFilter) find(ctx context.Context, s *session) ([]access.Key, error) {
	return s.client.Keys(ctx, access.KeyFilter{
		Search: f.Search.ValueString(), Owner: access.KeyOwner(f.Type.ValueString()), Email: f.Email.ValueString(),
		UserID: f.UserID.ValueString(), TeamID: f.TeamID.ValueString(),
	})
}
