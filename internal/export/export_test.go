package export_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

var awkward = []string{`say "hi" \ ${not.this} %{nor}`, "研究開発", "Équipe Ünï", "equipe uni", "equipe_uni_2", "2nd line", "🚀", "$${", "e\u0301tude"}

// populate fills the account with all that the platform can hold, and returns
// how many resources that is.
func populate(t *testing.T, a *Account) (count int) {
	ctx, hand, p := t.Context(), a.Hand(), a.Platform
	var users []string
	for i, email := range []string{"kim@example.com", "kim@example.org", "${x}@example.com", "미라@example.com"} {
		change := a.Person(email)
		for feature, set := range map[driver.Feature]func(){
			driver.UserName: func() { change.Name = &awkward[i] }, driver.UserNames: func() { change.LastName = &awkward[i] },
			driver.UserDescription: func() { change.Description = new("two\nlines\t" + awkward[0]) }, driver.UserPosition: func() { change.Position = new("Developer") },
			driver.UserEnabled: func() { change.Enabled = new(i != 1) }, driver.UserMFA: func() { change.MFAEnabled = new(i == 2) },
			driver.UserOverrides: func() { change.Overrides = &map[string]bool{"tdm:read": true, "tdm:write": false} },
		} {
			if p.Has(feature) {
				set()
			}
		}
		users = append(users, Got(hand.CreateUser(ctx, change))(t).ID)
	}
	for _, name := range awkward {
		var roleIDs []string
		if p.Has(driver.CreateRole) {
			roleIDs, count = []string{a.AddRole(name, "a:b", "c:*").ID}, count+1
			Got(hand.UpdateUser(ctx, client.Ref{ID: users[0]}, access.UserChange{RoleIDs: &roleIDs}))(t)
		}
		if p.Has(driver.CreateTeam) {
			Must(t, hand.ReplaceMembers(ctx, client.Ref{ID: a.AddTeam(name, roleIDs...).ID}, users[:len(name)%4], nil))
			count += 2
		}
	}
	if p.Has(driver.Keys) {
		a.AddRobot(awkward[0], a.Role("admin").ID)
		Got(hand.CreateKey(ctx, access.Key{TeamID: a.Team("研究開発").ID, ExpiresAt: a.Clock.Now().Add(time.Hour)}))(t)
		count += len(a.Keys()) + 1
	}
	// The key and the invitations expire.
	a.Clock.Advance(8 * 24 * time.Hour)
	return count + len(Got(a.Hand().Users(ctx, access.UserFilter{}))(t))
}

func TestAnExportPlansImportsOnly(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		want, w := populate(t, a), a.Workspace()
		var progress []string
		Equal(t, "resources", Got(export.Run(t.Context(), a.Client(), export.Options{Dir: w.Dir, Progress: func(s string) { progress = append(progress, s) }}))(t), want)
		Says(t, strings.Join(progress, "\n"), "Reading users")
		w.Run("fmt", "-check", "-diff")
		Says(t, w.Apply(), fmt.Sprintf("Plan: %d to import, 0 to add, 0 to change, 0 to destroy", want))
		w.Settled()

		if a.Platform.Name != "native" {
			return
		}
		all := w.Read("users.tf") + w.Read("roles.tf") + w.Read("teams.tf") + w.Read("api_keys.tf")
		Says(t, all, `"rbac_user" "kim"`, `"rbac_user" "kim_example_org"`, `"rbac_team" "研究開発"`, `"rbac_role" "equipe_uni_2"`, `"rbac_role" "role_2nd_line"`,
			`roles = ["admin"]`, `roles = ["owner"]`, "team = rbac_team.研究開発.name", "rbac_user.kim.email", "resend_expired_invite = false")
		Omits(t, strings.ReplaceAll(all, "mfa_enabled", ""), a.User("kim@example.com").ID, a.Role("admin").ID, a.OwnerToken(), "enabled = true")
	})
}

func TestPermissionsThatTheProviderCannotWriteAreLeftAlone(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	a.AddRole("odd", "odd:one")
	a.Proxy.Use(Always("^GET", Fault{Rewrite: strings.NewReplacer("odd:one", "Inventory Read").Replace}))
	w := a.Workspace()
	Got(export.Run(t.Context(), a.Client(), export.Options{Dir: w.Dir}))(t)
	Says(t, w.Run("plan"), "0 to add, 0 to change, 0 to destroy")
}

func TestNothingIsOverwrittenUnasked(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace()
	w.Write("teams.tf", "mine")
	w.Write("other.tf", "mine")
	files := func() int { return len(Got(os.ReadDir(w.Dir))(t)) }
	_, err := export.Run(t.Context(), a.Client(), export.Options{Dir: w.Dir})
	Fails(t, err, nil, "teams.tf", "--force")

	a.Proxy.Use(Always("api-keys", Fault{Status: 500}))
	_, err = export.Run(t.Context(), a.Client(), export.Options{Dir: w.Dir, Force: true})
	Fails(t, err, transport.ErrUnavailable)
	Equal(t, "after two refusals", []any{files(), w.Read("teams.tf")}, []any{2, "mine"})

	a.Proxy.Use()
	Got(export.Run(t.Context(), a.Client(), export.Options{Dir: w.Dir, Force: true}))(t)
	_, err = os.Stat(filepath.Join(w.Dir, "teams.tf"))
	Fails(t, err, os.ErrNotExist)
	Equal(t, "another file", w.Read("other.tf"), "mine")
}
