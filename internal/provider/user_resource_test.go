package provider_test

import (
	"archive/zip"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const mira = "rbac_user.mira"

// fullUser sets every argument that the platform has. The round picks the values.
func fullUser(a *Account, round int) (config string, want access.UserChange) {
	text := func(f driver.Feature, argument, value string) *string {
		if !a.Platform.Has(f) {
			return nil
		}
		config += fmt.Sprintf("%s = %q\n", argument, value)
		return &value
	}
	flag := func(f driver.Feature, argument string, value bool) *bool {
		if !a.Platform.Has(f) {
			return nil
		}
		config += fmt.Sprintf("%s = %t\n", argument, value)
		return &value
	}
	want = access.UserChange{
		Email: text(driver.UserEmail, "email", "Mira@Example.com"), Identifier: text(driver.UserIdentifier, "identifier", fmt.Sprint("mira", round)),
		Name: text(driver.UserName, "name", fmt.Sprint("Mira Holt ", round)), Position: text(driver.UserPosition, "position", "Developer"),
		FirstName: text(driver.UserNames, "first_name", fmt.Sprint("Mira ", round)), LastName: text(driver.UserNames, "last_name", []string{"Holt", ""}[round]),
		Description: text(driver.UserDescription, "description", fmt.Sprint("Round ", round)),
		AvatarURL:   text(driver.UserAvatar, "avatar_url", []string{"https://example.com/m.png", ""}[round]),
		SSO:         flag(driver.UserSSO, "sso", false), MFAEnabled: flag(driver.UserMFA, "mfa_enabled", round == 0), Enabled: flag(driver.UserEnabled, "enabled", round == 1),
	}
	if a.Platform.Has(driver.UserRoles) {
		names := []string{"viewer", "admin"}
		if a.Platform.OverrideFlags != nil {
			names = []string{"MEMBER", "OWNER"}
		}
		want.RoleIDs = &[]string{a.Role(names[round]).ID}
		config += fmt.Sprintf("role_ids = %q\n", *want.RoleIDs)
	}
	if a.Platform.Has(driver.UserOverrides) {
		flag := []string{"tdm:read", "pipeline:write"}[round]
		want.Overrides = &map[string]bool{flag: true}
		config += fmt.Sprintf("permission_overrides = { %q = true }\n", flag)
	}
	return "resource \"rbac_user\" \"mira\" {\n" + config + "}\n", want
}

func TestUser(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		first, wantFirst := fullUser(a, 0)
		second, wantSecond := fullUser(a, 1)
		var id string
		shows := func(want *access.UserChange) func(state) {
			return func(s state) {
				_, differs := want.Pending(a.User("mira@example.com"))
				Equal(t, "fields that the platform does not show", differs, nil)
				Equal(t, "the email in state", s(mira, "email"), "Mira@Example.com")
				id = s(mira, "id")
			}
		}
		wantLast := wantSecond
		if wantLast.Description != nil {
			wantLast.Description = new("")
		}
		accept(t, a,
			step{Config: first, Check: then(shows(&wantFirst))},
			imports(mira, "", "email"), imports(mira, "MIRA@example.com", "email"),
			step{Config: second, ConfigPlanChecks: planned(expect(mira, updates)), Check: then(shows(&wantSecond))},
			step{
				Config: second, ConfigPlanChecks: planned(expect(mira, updates)), Check: then(shows(&wantSecond)),
				PreConfig: func() { editUser(t, a, id, access.UserChange{RoleIDs: wantFirst.RoleIDs, Name: wantFirst.Name}) },
			},
			// What is omitted is left alone, but for the description.
			step{Config: `resource "rbac_user" "mira" { email = "mira@example.COM" }`, Check: then(shows(&wantLast))},
			step{
				Config: second, ConfigPlanChecks: planned(expect(mira, creates)), Check: then(shows(&wantSecond)),
				PreConfig: func() { Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: id})) },
			},
		)
		Equal(t, "users after destroy", len(a.Users()), 0)
	})
}

func TestChangingAnEmail(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		config := func(email string) string { return strings.Replace(user(a, "mira"), "mira@example.com", email, 1) }
		action := replaces
		if a.Platform.Updates(driver.UserEmail) {
			action = updates
		}
		accept(t, a,
			step{Config: config("Mira@Example.com")},
			step{Config: config("MIRA@example.com"), ConfigPlanChecks: nothing, Check: then(func(state) {
				if a.Platform.Has(driver.Invitations) {
					Equal(t, "invitations", len(a.Invitations("mira@example.com")), 1)
				}
			})},
			step{Config: config("holt@example.com"), ConfigPlanChecks: planned(expect(mira, action)), Check: then(func(state) {
				users := a.Users()
				Equal(t, "emails", driver.Rows(users, access.User.Label), []string{"holt@example.com"})
				if a.Platform.IdentifierFromEmail {
					Equal(t, "the identifier", users[0].Identifier, "holt@example.com")
				}
			})},
		)
	})
}

func TestStatusFollowsTheInvitee(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		config := user(a, "mira")
		accept(t, a,
			step{Config: config, Check: has(mira, "status", "invited")},
			step{
				Config: config, ConfigPlanChecks: nothing, Check: has(mira, "status", "active"),
				PreConfig: func() {
					a.Accept("mira@example.com")
					if strings.Contains(config, "name") {
						// This platform needs a name, and a name that is set is authoritative.
						editUser(t, a, "mira@example.com", access.UserChange{Name: new("Someone")})
					}
					a.Clock.Advance(30 * day)
				},
			},
		)
	}, driver.Invitations)
}

func TestAnInviteeAcceptsBetweenPlanAndApply(t *testing.T) {
	a := native(t)
	var key access.IssuedKey
	config := func(description string) string {
		return fmt.Sprintf(`
			resource "rbac_user" "mira" {
			  email       = "mira@example.com"
			  description = %q
			  role_ids    = [%q]
			}
			resource "rbac_team" "t" { name = "t" }
			resource "rbac_team_membership" "m" {
			  team_id = rbac_team.t.id
			  user_id = rbac_user.mira.id
			}`, description, a.Role("viewer").ID)
	}
	accept(t, a,
		step{Config: config("one"), Check: then(func(s state) {
			u := a.User("mira@example.com")
			Equal(t, "a pending user", []any{u.Status, len(u.RoleIDs), len(u.TeamIDs), s(mira, "invite_expires_at") != ""}, []any{access.Invited, 1, 1, true})
		})},
		step{Config: config("two"), ConfigPlanChecks: planned(expect(mira, updates), meanwhile(func() { a.Accept("mira@example.com") }))},
		step{
			Config: config("two"), ConfigPlanChecks: nothing, PreConfig: func() { key = a.AddKey(a.User("mira@example.com").ID, "own") },
			Check: all(has(mira, "status", "active"), has(mira, "name", "Own Choice"), has(mira, "email_verified", "true"), lacks(mira, "invite_expires_at")),
		},
	)
	Equal(t, "a destroyed user's key works", a.Works(key.ID, key.Secret), false)
	Equal(t, "a destroyed user's login", a.Call("", "POST", "/login", `{"email":"mira@example.com","password":"chosen-by-them"}`).Status, 401)
}

func TestAnExpiredInvitation(t *testing.T) {
	t.Parallel()
	for target, action := range map[string]string{"native": "Update", "datafly": "Replace"} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			a := Start(t, target)
			mails := func(want int) func(state) {
				return func(state) { Equal(t, "invitations", len(a.Invitations("mira@example.com")), want) }
			}
			// Roles are no longer managed here, and must outlive a replacement.
			resend := func(on bool) string {
				return fmt.Sprintf("resource \"rbac_user\" \"mira\" {\nemail = \"mira@example.com\"\nresend_expired_invite = %t\n}", on)
			}
			check := expect(mira, updates)
			if action == "Replace" {
				check = expect(mira, replaces)
			}
			var id string
			accept(t, a,
				step{Config: strings.Replace(user(a, "mira"), `"viewer"`, `"editor"`, 1)},
				step{Config: resend(false), PreConfig: func() { a.Clock.Advance(7 * day) }, Check: all(has(mira, "status", "invite_expired"), then(mails(1)))},
				step{
					Config: resend(true), ConfigPlanChecks: planned(check, unknown(mira, "status")),
					Check: all(has(mira, "status", "invited"), then(mails(2)), then(func(s state) {
						if id = s(mira, "id"); target == "datafly" {
							Equal(t, "roles", a.User(id).RoleIDs, []string{"editor"})
						}
					})),
				},
				step{
					Config: resend(true), PreConfig: func() { a.Clock.Advance(7 * day) },
					ConfigPlanChecks: planned(check, meanwhile(func() {
						// As if the platform's clock were behind ours.
						a.Clock.Advance(-day)
						a.Accept("mira@example.com")
					})),
					Check: all(has(mira, "status", "active"), then(mails(2)), then(func(s state) { Equal(t, "the ID", s(mira, "id"), id) })),
				},
			)
			Equal(t, "users after destroy", len(a.Users()), 0)
		})
	}
}

func TestThePlanSaysWhyItResends(t *testing.T) {
	t.Parallel()
	for target, how := range map[string]string{"native": "sends a new one", "datafly": "replaces them"} {
		a := Start(t, target)
		w := a.Workspace().Configure(user(a, "mira"))
		w.Apply()
		a.Clock.Advance(7 * day)
		Says(t, w.Run("plan"), "The invitation of mira@example.com has expired", how, "resend_expired_invite = false")
	}
}

func TestAResendThatAlsoPromotes(t *testing.T) {
	t.Parallel()
	a := Start(t, "datafly")
	w := a.Workspace().Configure(user(a, "mira"))
	w.Apply()
	a.Clock.Advance(7 * day)
	Says(t, w.Configure(edit(t, user(a, "mira"), "viewer", "admin")).Run("plan", "-out=tfplan"), "Privileged access for mira@example.com")

	// She accepts after all, and the change of role fails. She must not be tainted.
	a.Clock.Advance(-day)
	a.Accept("mira@example.com")
	id := a.User("mira@example.com").ID
	a.Proxy.Use(Always("^PUT", Fault{Status: 500}))
	Says(t, w.Run("apply", "tfplan"), "was not sent again", "The next apply tries again")
	a.Proxy.Use()
	w.Apply()
	Equal(t, "roles under the same ID", a.User(id).RoleIDs, []string{"admin"})
}

func TestEnablingSomeoneWhoseInvitationExpiredResendsIt(t *testing.T) {
	a := native(t)
	config := func(enabled bool) string {
		return block("user", "mira", fmt.Sprintf(`email = "mira@example.com"; enabled = %t`, enabled))
	}
	accept(t, a, step{Config: config(false)}, step{Config: config(true), PreConfig: func() { a.Clock.Advance(8 * day) }, Check: has(mira, "status", "invited")})
}

func TestAnApplyNeverUnlocksSomeone(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		config := func(name string) string {
			return fmt.Sprintf("resource \"rbac_user\" \"mira\" {\nemail = \"mira@example.com\"\nname = %q\n}", name)
		}
		lock := meanwhile(func() { editUser(t, a, "mira@example.com", access.UserChange{Enabled: new(false)}) })
		accept(t, a,
			step{Config: config("One")},
			step{Config: config("Two"), ConfigPlanChecks: planned(lock), Check: then(func(state) {
				Equal(t, "status", a.User("mira@example.com").Status, access.Disabled)
			})},
		)
	}, driver.UserEnabled)
}

func TestServiceAccount(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const config = "resource \"rbac_user\" \"ci\" {\ntype = \"service_account\"\nname = \"CI / deploy\"\n}"
		accept(t, a,
			step{Config: config, Check: all(has("rbac_user.ci", "status", "active"), lacks("rbac_user.ci", "email"))},
			imports("rbac_user.ci", "CI / deploy"),
		)
		Got(a.Hand().CreateUser(t.Context(), access.UserChange{Type: new(access.ServiceAccount), Name: new("CI / deploy")}))(t)
		Says(t, a.Workspace().Configure(config).Fail("apply", "-auto-approve"), "User already exists")
	}, driver.ServiceAccounts)
}

func TestPasswordsReachNeitherPlanNorState(t *testing.T) {
	a := native(t)
	w := a.Workspace()
	logsIn := func(password string) bool {
		return a.Call("", "POST", "/login", fmt.Sprintf(`{"email":"mira@example.com","password":%q}`, password)).Status == 200
	}
	apply := func(password string, version int) {
		w.Env = append(w.Env, "TF_VAR_password="+password)
		plan := string(w.Configure(fmt.Sprintf(`
			variable "password" { ephemeral = true }
			resource "rbac_user" "mira" {
			  email               = "mira@example.com"
			  password_wo         = var.password
			  password_wo_version = %d
			}`, version)).PlanJSON())
		archive := Got(zip.OpenReader(filepath.Join(w.Dir, "tfplan")))(t)
		for _, file := range archive.File {
			plan += string(Got(io.ReadAll(Got(file.Open())(t)))(t))
		}
		Must(t, archive.Close())
		Omits(t, plan+w.Run("apply", "tfplan")+w.Read("terraform.tfstate"), password)
	}
	apply("first-password", 1)
	Equal(t, "login and invitations", []any{logsIn("first-password"), len(a.Invitations("mira@example.com"))}, []any{true, 0})
	apply("second-password", 1)
	Equal(t, "without a new version", logsIn("first-password"), true)
	apply("second-password", 2)
	Equal(t, "with a new version", []bool{logsIn("first-password"), logsIn("second-password")}, []bool{false, true})
}

func TestPasswordsOnEachPlatform(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		config := func(version int) string {
			return fmt.Sprintf("resource \"rbac_user\" \"mira\" {\n%spassword_wo = \"password-%d\"\npassword_wo_version = %[2]d\n}", a.PersonHCL("mira@example.com"), version)
		}
		w := a.Workspace()
		w.Configure(config(1)).Apply()
		Equal(t, "status", a.User("mira@example.com").Status, access.Active)
		if w.Configure(config(2)); a.Platform.Updates(driver.UserPassword) {
			w.Apply()
			Says(t, a.Proxy.Seen("^(PUT|PATCH)")[0].Body, "password-2")
		} else {
			Says(t, w.Fail("plan"), "only when the user is created")
		}
		Omits(t, w.Read("terraform.tfstate"), "password-")
	}, driver.UserPassword)
}

func TestIngestroUsers(t *testing.T) {
	t.Parallel()
	a := Start(t, "ingestro")
	config := func(arguments string) string {
		return "resource \"rbac_user\" \"mira\" {\nemail = \"mira@example.com\"\n" + arguments + "\n}\n"
	}
	const flags = `permission_overrides = { "tdm:read" = true, "tdm:write" = false }`
	accept(t, a,
		step{Config: config(`position = "Boss"`), ExpectError: saying("position is one of")},
		step{Config: config(`permission_overrides = { "execution:delete" = true }`), ExpectError: saying("has no flag `execution:delete`")},
		step{Config: config(`role_ids = ["ADMIN"]`), ExpectError: saying("Its roles are `MEMBER`, `OWNER`")},
		step{Config: config(`position = "Developer"`) + `data "rbac_user" "mira" { id = rbac_user.mira.id }`, Check: all(
			lacks(mira, "permission_overrides.%"), has(mira, "role_ids.0", "MEMBER"), has(mira, "identifier", "mira@example.com"),
			has("data.rbac_user.mira", "created_by.identifier", "owner@example.com"), has("data.rbac_user.mira", "updated_by.type", "USER"),
		)},
		step{Config: config(`position = "C-Level"`), ExpectError: saying("only when the user is created")},
		step{Config: config(flags)},
		step{Config: config(`permission_overrides = { "tdm:read" = true }`), ConfigPlanChecks: nothing},
		step{
			Config: config(flags),
			PreConfig: func() {
				editUser(t, a, "mira@example.com", access.UserChange{Overrides: &map[string]bool{"tdm:read": true, "pipeline:delete": true}})
			},
			Check: then(func(state) {
				Equal(t, "flags", a.User("mira@example.com").Overrides, map[string]bool{"tdm:read": true})
			}),
		},
	)
}

func TestWhatAPlatformRequiresOfAUser(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct{ target, arguments, want string }{
		{"datafly", "", "needs role_ids"}, {"datafly", `role_ids = ["viewer", "admin"]`, "allows one role"}, {"datafly", "role_ids = []", "exactly one role"},
		{"firefly", "", "needs name"}, {"native", `role_ids = ["viewer"]`, "is the name of the role"},
		{"native", "password_wo_version = 1", "password_wo must be set"},
	} {
		config := "resource \"rbac_user\" \"mira\" {\nemail = \"mira@example.com\"\n" + tc.arguments + "\n}"
		Says(t, Start(t, tc.target).Workspace().Configure(config).Fail("plan"), tc.want)
	}
}

func TestSCIMKeepsWhatItDoesNotManage(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"scim", "scim-put"} {
		a := Start(t, target)
		id := a.SCIM.Seed(t, `{"userName":"bjensen","nickName":"Babs","name":{"middleName":"Jane"},"`+EnterpriseURN+`":{"department":"Tours"}}`)
		a.Workspace().Configure(`
			import {
			  to = rbac_user.b
			  id = "bjensen"
			}
			resource "rbac_user" "b" {
			  identifier = "bjensen"
			  first_name = "Barbara"
			}`).Apply()
		Says(t, a.Call(a.OwnerToken(), "GET", "/Users/"+id, "").Body, "Barbara", "Babs", "Jane", "Tours")
	}
}
