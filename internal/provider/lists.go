package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func newUserList() list.ListResource {
	return &listResource[userFilter[types.List], access.User, userModel]{
		base: base{typeName: "rbac_user"}, needs: driver.ListUsers, filters: userFilterAttributes(),
		description: "Lists the users that pass every filter given, ordered by email. With no filter, it lists all users and service accounts.",
		find: func(ctx context.Context, s *session, f userFilter[types.List], diags *diag.Diagnostics) ([]access.User, error) {
			users, err := f.find(ctx, s)
			if len(users) > 0 && users[0].Status == access.Deleted {
				diags.AddWarning("Deleted users cannot be imported", "The platform only keeps a record of them. Leave this list out when you generate configuration.")
			}
			return users, err
		},
		complete: func(ctx context.Context, s *session, u access.User) (access.User, error) {
			if u.Status == access.Deleted {
				return u, nil
			}
			return s.client.User(ctx, client.Ref{ID: u.ID, Name: u.Label()}, true)
		},
		describe: func(s *session, u access.User) (string, userModel) { return u.Label(), s.importedUser(u) },
	}
}

func newRoleList() list.ListResource {
	filters := roleFilterAttributes()
	filters["built_in"] = schema.BoolAttribute{MarkdownDescription: "`true` lists the built-in roles instead, which cannot be imported. Defaults to `false`."}
	return &listResource[roleFilter, access.Role, roleModel]{
		base: base{typeName: "rbac_role"}, needs: driver.ListRoles, filters: filters,
		description: "Lists the custom roles that pass every filter given, ordered by name.",
		find: func(ctx context.Context, s *session, f roleFilter, diags *diag.Diagnostics) ([]access.Role, error) {
			if f.BuiltIn = types.BoolValue(f.BuiltIn.ValueBool()); f.BuiltIn.ValueBool() {
				diags.AddWarning("Built-in roles cannot be imported", "Leave this list out when you generate configuration, and read them with the rbac_role data source.")
			}
			return f.find(ctx, s)
		},
		complete: func(ctx context.Context, s *session, r access.Role) (access.Role, error) {
			return s.client.Role(ctx, client.Ref{ID: r.ID, Name: r.Name})
		},
		describe: func(s *session, r access.Role) (string, roleModel) { return r.Name, newRoleModel(s.platform, r) },
	}
}

func newTeamList() list.ListResource {
	return &listResource[teamFilter[types.List], access.Team, teamModel]{
		base: base{typeName: "rbac_team"}, needs: driver.ListTeams, filters: teamFilterAttributes(),
		description: "Lists the teams that pass every filter given, ordered by name. With no filter, it lists all teams.",
		find: func(ctx context.Context, s *session, f teamFilter[types.List], _ *diag.Diagnostics) ([]access.Team, error) {
			return f.find(ctx, s)
		},
		complete: func(ctx context.Context, s *session, t access.Team) (access.Team, error) {
			return s.client.Team(ctx, client.Ref{ID: t.ID, Name: t.Name})
		},
		describe: func(s *session, t access.Team) (string, teamModel) { return t.Name, newTeamModel(s.platform, t) },
	}
}

func newKeyList() list.ListResource {
	return &listResource[keyFilter, access.Key, keyModel]{
		base: base{typeName: "rbac_api_key"}, needs: driver.Keys, filters: keyFilterAttributes(),
		description: "Lists the API keys that pass every filter given, ordered by alias. With no filter, it lists all keys. It never shows a secret.",
		find: func(ctx context.Context, s *session, f keyFilter, _ *diag.Diagnostics) ([]access.Key, error) {
			return f.find(ctx, s)
		},
		complete: func(ctx context.Context, s *session, k access.Key) (access.Key, error) {
			return s.client.Key(ctx, client.Ref{ID: k.ID})
		},
		describe: func(_ *session, k access.Key) (string, keyModel) { return cmp.Or(k.Alias, k.ID), importedKey(k) },
	}
}

type membershipFilter struct {
	TeamID types.String `tfsdk:"team_id"`
	UserID types.String `tfsdk:"user_id"`
}

type listedMembership struct{ teamID, userID, name string }

func newMembershipList() list.ListResource {
	return &listResource[membershipFilter, listedMembership, membershipModel]{
		base: base{typeName: "rbac_team_membership"}, needs: driver.AddMember,
		description: "Lists who is in which team, ordered by the team's name and then the user's email. With no filter, it lists all memberships.",
		filters: attributes{
			"team_id": textFilter("Only the members of this team, which must exist."),
			"user_id": textFilter("Only the teams of this user, who must exist."),
		},
		find: findMemberships,
		describe: func(_ *session, m listedMembership) (string, membershipModel) {
			return m.name, newMembershipModel(m.teamID, m.userID)
		},
	}
}

func findMemberships(ctx context.Context, s *session, f membershipFilter, diags *diag.Diagnostics) (found []listedMembership, _ error) {
	users, err := oneOrAll(ctx, f.UserID, s.client.UserNow, s.client.Users)
	if err != nil {
		return nil, err
	}
	teams, err := oneOrAll(ctx, f.TeamID, s.client.Team, s.client.Teams)
	if err != nil {
		return nil, err
	}
	labels := make(map[string]string, len(users))
	for _, u := range users {
		labels[u.ID] = u.Label()
	}
	for _, team := range teams {
		members, err := s.client.Members(ctx, client.Ref{ID: team.ID, Name: team.Name})
		if err != nil {
			return nil, fmt.Errorf("read the members of %q: %w", team.Name, err)
		}
		var strangers []string
		first := len(found)
		for _, id := range members {
			if label, isUser := labels[id]; isUser {
				found = append(found, listedMembership{team.ID, id, team.Name + "/" + label})
			} else if f.UserID.IsNull() {
				strangers = append(strangers, id)
			}
		}
		slices.SortStableFunc(found[first:], func(a, b listedMembership) int { return cmp.Compare(a.name, b.name) })
		if len(strangers) > 0 {
			diags.AddWarning("Some members are left out", fmt.Sprintf(
				"The team %q has members that are not among the account's users, such as nested groups: %s.", team.Name, client.SummariseNames(strangers)))
		}
	}
	return found, nil
}

// oneOrAll returns the object with this ID, or all objects if the ID is null.
func oneOrAll[T, F any](
	ctx context.Context, id types.String, one func(context.Context, client.Ref) (T, error), all func(context.Context, F) ([]T, error),
) ([]T, error) {
	if id.IsNull() {
		var everything F
		return all(ctx, everything)
	}
	object, err := one(ctx, client.Ref{ID: id.ValueString()})
	return []T{object}, err
}
