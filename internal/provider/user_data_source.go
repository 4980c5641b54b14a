package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type userData struct {
	userFields
	TeamIDs           types.Set    `tfsdk:"team_ids"`
	SSOProvider       types.String `tfsdk:"sso_provider"`
	AccountID         types.String `tfsdk:"account_id"`
	LastLoginAt       types.String `tfsdk:"last_login_at"`
	UpdatedAt         types.String `tfsdk:"updated_at"`
	JoinedAt          types.String `tfsdk:"joined_at"`
	PasswordChangedAt types.String `tfsdk:"password_changed_at"`
	CreatedBy         types.Object `tfsdk:"created_by"`
	UpdatedBy         types.Object `tfsdk:"updated_by"`
	NotShown          types.Set    `tfsdk:"not_shown"`
}

var actorTypes = map[string]attr.Type{"id": types.StringType, "name": types.StringType, "identifier": types.StringType, "type": types.StringType}

func actorValue(a access.Actor) types.Object {
	if a == (access.Actor{}) {
		return types.ObjectNull(actorTypes)
	}
	return types.ObjectValueMust(actorTypes, map[string]attr.Value{
		"id": textOrNull(a.ID), "name": textOrNull(a.Name), "identifier": textOrNull(a.Identifier), "type": textOrNull(a.Type),
	})
}

func (s *session) userData(u access.User) userData {
	m := userData{
		userFields: newUserFields(s.platform, u), TeamIDs: textSet(u.TeamIDs), SSOProvider: textOrNull(u.SSOProvider), AccountID: textOrNull(u.AccountID),
		LastLoginAt: timeOrNull(u.LastLoginAt), UpdatedAt: timeOrNull(u.UpdatedAt), JoinedAt: timeOrNull(u.JoinedAt),
		PasswordChangedAt: timeOrNull(u.PasswordChangedAt), CreatedBy: actorValue(u.CreatedBy), UpdatedBy: actorValue(u.UpdatedBy),
	}
	// Some platforms show these without letting them be set.
	m.Name, m.Enabled, m.SSO = types.StringValue(u.Name), types.BoolValue(u.Enabled()), types.BoolValue(u.SSO)
	m.NotShown = nullNotShown(&m, u.NotShown)
	return m
}

func userAttributes() attributes {
	actor := func(description string) schema.Attribute {
		return schema.SingleNestedAttribute{Computed: true, MarkdownDescription: description, Attributes: attributes{
			"id": outText("Their ID."), "name": outText("Their name."), "identifier": outText("Their email or login name."),
			"type": outText("On `ingestro`, `USER` or `SUB_ORG`."),
		}}
	}
	all := attributes{
		"id": outText("The user's ID."), "type": outText("`user` or `service_account`."), "email": outText("The email address."),
		"identifier":  outText(withPlatforms(driver.UserIdentifier, "The unique login name.")),
		"sso":         outFlag("Whether the user is known to sign in through SSO."),
		"mfa_enabled": outFlag(withPlatforms(driver.UserMFA, "Whether multi-factor authentication is on.")),
		"enabled":     outFlag("Whether the user may sign in."),
		"role_ids":    outSet(withPlatforms(driver.UserRoles, "The user's own roles.")),
		"team_ids":    outSet("The teams that the user is in. Empty where there are no teams."),
		"permission_overrides": schema.MapAttribute{
			Computed: true, ElementType: types.BoolType,
			MarkdownDescription: withPlatforms(driver.UserOverrides, "What is granted or denied to this user alone. Null in `rbac_users` on `ingestro`, whose lists leave it out."),
		},
		"status":              outText("`invited`, `invite_expired`, `active` or `disabled`; on `trinitite` also `deleted`."),
		"invite_expires_at":   outText("When the open invitation expires (`native`, `datafly`)."),
		"email_verified":      outFlag(withPlatforms(driver.EmailVerified, "Whether the email address has been confirmed.")),
		"sso_provider":        outText("What the user signs in with (`trinitite`, `ingestro`)."),
		"account_id":          outText("The organisation's ID, where `datafly` gives it."),
		"created_at":          outText("When the user was created."),
		"updated_at":          outText("When the user was last changed (`native`, `datafly`, `ingestro`, `scim`)."),
		"last_login_at":       outText("When the user last signed in (`native`, `datafly`, `quper`, `trinitite`)."),
		"joined_at":           outText("When the user confirmed their email (`native`, `ingestro`)."),
		"password_changed_at": outText("When the password was last set (`native`, `ingestro`)."),
		"created_by":          actor("Who created the user (`native`, `firefly`, `ingestro`)."),
		"updated_by":          actor("Who last changed the user (`native`, `ingestro`)."),
		"not_shown":           notShownAttribute(),
	}
	for _, a := range profileAttributes {
		all[a.name] = outText(withPlatforms(a.feature, a.about))
	}
	// Some platforms show a name without letting it be set.
	all["name"] = outText("The display name.")
	return all
}

func newUserSource() datasource.DataSource {
	return &dataSource[userData]{
		typeName: "rbac_user", noun: "user", needs: driver.ListUsers, description: "One user, by ID, email or external ID.",
		attributes: lookedUpBy("email", userAttributes),
		read: func(ctx context.Context, s *session, config userData) (userData, error) {
			id, err := s.lookUpUserID(ctx, config.userFields)
			if err != nil {
				return config, err
			}
			u, err := s.client.UserWithTeams(ctx, id)
			m := s.userData(u)
			m.Email = asWritten(config.Email, m.Email)
			return m, err
		},
	}
}

func (s *session) lookUpUserID(ctx context.Context, config userFields) (string, error) {
	switch {
	case !config.Email.IsNull():
		u, err := s.client.UserByEmail(ctx, config.Email.ValueString())
		return u.ID, err
	case !config.ExternalID.IsNull():
		return idByExternalID(ctx, s, "user", config.ExternalID.ValueString(), s.client.Users, func(u access.User) externalName {
			return externalName{u.ID, u.ExternalID, u.NotShown}
		})
	}
	return config.ID.ValueString(), nil
}

type usersData struct {
	userFilter[types.Set]
	Users []userData `tfsdk:"users"`
}

func newUsersSource() datasource.DataSource {
	return &dataSource[usersData]{
		typeName: "rbac_users", noun: "user", needs: driver.ListUsers,
		description: "The users that pass every filter given; with none, all users. A filter that the platform lacks is applied by the provider.",
		attributes:  listedIn("users", "email", userAttributes, userFilterAttributes()),
		read: func(ctx context.Context, s *session, m usersData) (usersData, error) {
			users, err := m.find(ctx, s)
			if err == nil {
				users, err = s.client.WithTeams(ctx, users...)
			}
			m.Users = append([]userData{}, driver.Rows(users, s.userData)...)
			return m, err
		},
	}
}

type currentUserData struct {
	userData
	TeamID types.String `tfsdk:"team_id"`
	KeyID  types.String `tfsdk:"key_id"`
}

func newCurrentUserSource() datasource.DataSource {
	return &dataSource[currentUserData]{
		typeName: "rbac_current_user", noun: "user", needs: driver.CurrentUser, description: "Who the provider acts as.",
		attributes: func() attributes {
			all := userAttributes()
			all["team_id"] = outText("The team, when the token is a team's key. The user's attributes are then null.")
			all["key_id"] = outText("The API key in use (`native`).")
			return all
		},
		read: func(ctx context.Context, s *session, m currentUserData) (currentUserData, error) {
			caller, err := s.client.Caller(ctx)
			m.TeamID, m.KeyID = textOrNull(caller.TeamID), textOrNull(caller.KeyID)
			if err != nil || caller.TeamID != "" {
				return m, err
			}
			if caller.UserID == "" {
				return m, errors.New(s.platform.Name + " does not say which user these credentials belong to")
			}
			u, err := s.client.UserWithTeams(ctx, caller.UserID)
			m.userData = s.userData(u)
			return m, err
		},
	}
}
