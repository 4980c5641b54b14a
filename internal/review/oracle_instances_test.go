package review_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestTheGateAgreesWithEveryInstanceOfAProvider(t *testing.T) {
	Needs(t, ProviderForEach)
	for seed := range *oracleSeeds {
		for form, byName := range map[string]bool{"names": true, "IDs": false} {
			t.Run(fmt.Sprintf("%s/seed %d", form, seed), func(t *testing.T) {
				t.Parallel()
				runOracleOnInstances(t, byName, rand.New(rand.NewPCG(uint64(seed), uint64(len(layouts)))))
			})
		}
	}
}

// runOracleOnInstances changes the second of two accounts, and reviews each plan
// with no account, with the first and with the second.
func runOracleOnInstances(t *testing.T, byName bool, random *rand.Rand) {
	quiet, busy := Start(t, "native"), Start(t, "native")
	quiet.AddRole("legacy")
	byHand := busy.AddTeam("by hand", busy.AddRole("legacy", "a:use", "g:use").ID)
	w := quiet.BinaryWorkspace().Configure(fmt.Sprintf(`
		variable "accounts" { default = { quiet = [%q, %q], busy = [%q, %q] } }
		provider "rbac" {
		  alias    = "account"
		  for_each = var.accounts
		  endpoint = each.value[0]
		  token    = each.value[1]
		}
		module "org" {
		  source    = "./org"
		  for_each  = toset(["quiet", "busy"])
		  providers = { rbac = rbac.account[each.key] }
		  folder    = each.key
		}`, quiet.Env["RBAC_ENDPOINT"], quiet.OwnerToken(), busy.Env["RBAC_ENDPOINT"], busy.OwnerToken()))
	module := `variable "folder" {}` + strings.ReplaceAll(layouts[0].files["main.tf"], `file("`, `file("${var.folder}/`)
	layout{files: map[string]string{"org/main.tf": module}}.write(w, byName)
	c := newCompany(random)
	c.write(w, "quiet")
	c.write(w, "busy")
	w.Run("get")
	w.Apply()

	granted := 0
	round := func() {
		c.write(w, "busy")
		runs := watch(t, w.PlanJSON(), func() { w.Run("apply", "tfplan") }, quiet, busy)
		for _, permission := range oraclePermissions {
			runs[1].checkBlindGate(t, offline, permission)
			runs[1].checkBlindGate(t, runs[0].live, permission)
			runs[1].checkBlindGate(t, runs[1].live, permission)
			if did, _ := runs[1].grants(permission); did {
				granted++
			}
		}
	}

	// A role gains a permission, and only someone who was given it by hand holds it.
	c.roles["unheld"] = nil
	c.write(w, "busy")
	w.Apply()
	Must(t, busy.Hand().AssignRole(t.Context(), busy.AddUser("holder@example.com").ID, busy.Role("unheld").ID))
	c.roles["unheld"] = access.Set(oraclePermissions[:7]...)
	round()
	c.retire("unheld")

	for range 2 {
		c.drift(t, busy, byHand)
		c.reorganise()
		c.staff()
		round()
	}
	if granted == 0 {
		t.Error("nothing was granted, so this seed tests too little")
	}
}
