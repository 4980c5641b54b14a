package provider_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const key = "rbac_api_key.k"

// keyTest follows one key's secret from step to step.
type keyTest struct {
	t                      *testing.T
	a                      *Account
	owner, id, secret, old string
}

func newKeyTest(t *testing.T, a *Account) *keyTest {
	return &keyTest{t: t, a: a, owner: a.AddUser("kim@example.com").ID}
}

// config has a dependant, which must get each new secret in the same apply.
func (k *keyTest) config(arguments string) string {
	return fmt.Sprintf("resource \"rbac_api_key\" \"k\" {\nuser_id = %q\n%s\n}\nresource \"terraform_data\" \"consumer\" { input = rbac_api_key.k.secret }\n", k.owner, arguments)
}

func (k *keyTest) note(s state) {
	k.old, k.id, k.secret = k.secret, s(key, "id"), s(key, "secret")
	Equal(k.t, "the secret works, and the consumer has it", []bool{k.a.Works(k.id, k.secret), s("terraform_data.consumer", "output") == k.secret}, []bool{true, true})
}

func (k *keyTest) creates(arguments string, before func()) step {
	return step{
		Config: k.config(arguments), PreConfig: before, Check: then(k.note),
		ConfigPlanChecks: planned(expect(key, creates), plancheck.ExpectSensitiveValue(key, tfjsonpath.New("secret"))),
	}
}

func (k *keyTest) keeps(arguments string, before func()) step {
	return step{Config: k.config(arguments), PreConfig: before, ConfigPlanChecks: planned(expect("terraform_data.consumer", stays)), Check: then(func(s state) {
		k.note(s)
		Equal(k.t, "the secret", k.secret, k.old)
	})}
}

func (k *keyTest) rotates(arguments string, before func(), oldWorks bool) step {
	return step{Config: k.config(arguments), PreConfig: before, ConfigPlanChecks: planned(expect(key, updates), unknown(key, "secret")), Check: then(func(s state) {
		Equal(k.t, "the ID", s(key, "id"), k.id)
		k.note(s)
		Equal(k.t, "the old secret works", k.a.Works(k.id, k.old), oldWorks)
	})}
}

func (k *keyTest) after(d time.Duration) func() { return func() { k.a.Clock.Advance(d) } }

func (k *keyTest) edit(change access.KeyChange) func() {
	return func() { Got(k.a.Hand().UpdateKey(k.t.Context(), client.Ref{ID: k.id}, change))(k.t) }
}

func TestKey(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		k := newKeyTest(t, a)
		const full = "alias = \"ci\"\ndescription = \"d\"\nexpires_at = \"2099-01-01T10:00:00+10:00\"\n"
		isFull := func() {
			got := a.Keys()[0]
			Equal(t, "the key", []string{got.Alias, got.Description, got.ExpiresAt.Format(time.RFC3339)}, []string{"ci", "d", "2099-01-01T00:00:00Z"})
		}
		accept(t, a,
			k.creates(full, nil),
			imports(key, "", "secret", "expires_at"),
			k.keeps(full, func() { k.edit(access.KeyChange{Alias: new("by hand"), ExpiresAt: &time.Time{}})() }),
			step{Config: k.config("alias = \"ci\"\ndescription = \"d\"\nexpires_at = \"2098-12-31T19:00:00-05:00\""), PreConfig: isFull, ConfigPlanChecks: nothing},
			k.keeps("", nil),
			k.rotates(`rotation_triggers = { v = "1" }`, func() { Equal(t, "what is omitted", a.Keys()[0].Alias == "" && a.Keys()[0].ExpiresAt.IsZero(), true) }, false),
			k.rotates(`rotation_triggers = { v = "2" }`, nil, false),
			k.keeps("", nil),
			k.rotates("", func() { Got(a.Hand().RotateKey(t.Context(), client.Ref{ID: k.id}, access.KeyChange{}, 0))(t) }, false),
			k.creates("", func() { Must(t, a.Hand().DeleteKey(t.Context(), client.Ref{ID: k.id})) }),
		)
		Equal(t, "keys after destroy", len(a.Keys()), 0)
	}, driver.Keys)
}

func TestKeyRotatesByAge(t *testing.T) {
	a := native(t)
	k := newKeyTest(t, a)
	const monthly = "rotate_after = \"30d\"\nrotation_overlap = \"1h\"\n"
	comesDue := k.keeps(monthly+`alias = "edited"`, k.after(29*day))
	comesDue.ConfigPlanChecks.PreApply = append(comesDue.ConfigPlanChecks.PreApply, meanwhile(k.after(2*day)))
	comesDue.ExpectNonEmptyPlan = true
	accept(t, a,
		k.creates(monthly, nil),
		comesDue,
		k.rotates(monthly, nil, true),
		k.keeps(monthly, func() {
			a.Clock.Advance(time.Hour)
			Equal(t, "the old secret works after the overlap", a.Works(k.id, k.old), false)
		}),
		k.rotates(`rotate_after = "30m"`, nil, false),
	)
}

func TestKeyExpiry(t *testing.T) {
	a := native(t)
	k := newKeyTest(t, a)
	const weekly = `expires_in = "7d"`
	expiresIn := func(want time.Duration) {
		Equal(t, "the time left", a.Keys()[0].ExpiresAt.Sub(a.Clock.Now()).Round(time.Hour), want)
	}
	at := func(d time.Duration) string {
		return fmt.Sprintf("expires_at = %q", a.Clock.Now().Add(d).Format(time.RFC3339))
	}
	accept(t, a,
		step{Config: k.config(at(-time.Hour)), ExpectError: saying("is in the past, so the key could never work")},
		k.creates(weekly, nil),
		k.keeps(weekly, func() { k.edit(access.KeyChange{ExpiresAt: &time.Time{}})() }),
		k.rotates(weekly, func() { expiresIn(7 * day); a.Clock.Advance(7*day + time.Minute) }, false),
		k.keeps(`expires_in = "2d"`, func() { expiresIn(7 * day) }),
		k.keeps(at(10*day), func() { expiresIn(2 * day) }),
		step{Config: k.config(at(-day)), ExpectError: saying("expires_at is in the past")},
		k.rotates(at(99*day), k.after(5*day), false),
	)
}

func TestAFailedEditLeavesTheExpiryAsItWas(t *testing.T) {
	a := native(t)
	k := newKeyTest(t, a)
	accept(t, a,
		k.creates(`expires_in = "30d"`, nil),
		step{Config: k.config(`expires_in = "365d"`), PreConfig: func() { a.Proxy.Use(Always("^PATCH", Fault{Status: 500})) }, ExpectError: saying("HTTP 500")},
		step{Config: k.config(`expires_in = "30d"`), ConfigPlanChecks: nothing},
	)
}

func TestAFixedExpiryThatHasPassedIsNoEndlessDiff(t *testing.T) {
	a := native(t)
	k := newKeyTest(t, a)
	w := a.Workspace().Configure(k.config(fmt.Sprintf("alias = \"ci\"\nrotate_after = \"2h\"\nexpires_at = %q", a.Clock.Now().Add(time.Hour).Format(time.RFC3339))))
	w.Apply()
	a.Clock.Advance(day)
	Says(t, w.Settled(), `The API key "ci" has expired`, "Set a later time")
	w.Run("destroy", "-auto-approve")
}

func TestAnImportedKeyIsNotRotated(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		k := newKeyTest(t, a)
		issued := a.AddKey(k.owner, "old")
		k.id, k.secret = issued.ID, issued.Secret
		a.Clock.Advance(365 * day)
		block := fmt.Sprintf("import {\nto = rbac_api_key.k\nid = %q\n}\n", k.id)
		arguments := func(v int) string {
			return fmt.Sprintf("alias = \"old\"\nrotate_after = \"30d\"\nrotation_triggers = { v = %d }", v)
		}
		Says(t, a.Workspace().Configure(block+k.config(`alias = "old"`)).Run("plan"), "An imported key has no secret", "1 to import", "0 to change, 0 to destroy")
		accept(t, a,
			step{Config: block + k.config(arguments(1)), Check: all(lacks(key, "secret"), then(func(state) { Equal(t, "the secret works", a.Works(k.id, k.secret), true) }))},
			k.rotates(arguments(2), nil, false),
		)
	}, driver.Keys)
}

func TestTeamKeyAndPairs(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		pair := lacks(key, "access_key")
		if a.Platform.KeyPairs {
			pair = resource.TestCheckResourceAttrSet(key, "access_key")
		}
		config := func(team string) string {
			return fmt.Sprintf(`resource "rbac_api_key" "k" { team_id = %q }`, a.AddTeam(team).ID)
		}
		works := then(func(s state) {
			Equal(t, "one key, which works", []any{len(a.Keys()), a.Works(s(key, "id"), s(key, "secret"))}, []any{1, true})
		})
		accept(t, a, step{Config: config("red"), Check: all(pair, works)}, step{Config: config("blue"), ConfigPlanChecks: planned(expect(key, replaces)), Check: works})
	}, driver.Keys)
}

func TestEphemeralKey(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		robot := a.AddRobot("deploy", a.Role("admin").ID)
		ephemeral := fmt.Sprintf(`ephemeral "rbac_api_key" "run" { user_id = %q }`+"\n", robot.UserID)
		accept(t, a, step{
			Config: ephemeral + "provider \"echo\" { data = ephemeral.rbac_api_key.run }\nresource \"echo\" \"key\" {}",
			// OpenTofu lists the opening of an ephemeral resource among a plan's changes.
			ExpectNonEmptyPlan: IsOpenTofu(),
			ConfigPlanChecks:   resource.ConfigPlanChecks{PostApplyPostRefresh: []plancheck.PlanCheck{expect("echo.key", plancheck.ResourceActionNoop)}},
			Check: all(has("echo.key", "data.expires_in", "1h"), then(func(s state) {
				secret := s("echo.key", "data.secret")
				Equal(t, "a secret, dead after the run", []bool{secret != "", a.Works(s("echo.key", "data.id"), secret)}, []bool{true, false})
			})),
		})

		// Two provider blocks need two processes, so this part runs the binary.
		login := "token = ephemeral.rbac_api_key.run.secret"
		if a.Platform.KeyPairs {
			login = "access_key = ephemeral.rbac_api_key.run.access_key\nsecret_key = ephemeral.rbac_api_key.run.secret"
		}
		w := a.BinaryWorkspace().Configure(ephemeral + "provider \"rbac\" {\nalias = \"run\"\n" + login + "\n}\nresource \"rbac_team\" \"t\" {\nprovider = rbac.run\nname = \"t\"\n}")
		a.Proxy.Use()
		w.Apply()
		if token := a.Proxy.Seen("^POST .*/teams")[0].Header.Get("Authorization"); token == a.Proxy.Seen("^POST .*/api-keys")[0].Header.Get("Authorization") {
			t.Error("the team was not made with the ephemeral key")
		}
		Omits(t, w.Read("terraform.tfstate"), `"type": "rbac_api_key"`, "secret")
		Equal(t, "keys left", len(a.Keys()), 1)
	}, driver.Keys)
}
