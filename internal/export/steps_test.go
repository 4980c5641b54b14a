package export_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const firstStep = `
resource "rbac_role" "deploy" { name = "deploy" }
resource "rbac_user" "kim" { email = "kim@example.com" }
resource "rbac_role_assignment" "kim" {
  user_id = rbac_user.kim.id
  role_id = rbac_role.deploy.id
}
resource "rbac_team" "paired" { name = "paired" }
resource "rbac_team_membership" "kim" {
  team_id = rbac_team.paired.id
  user_id = rbac_user.kim.id
}
`

// stateOf takes the state out of the folder's sight, as a backend does.
func stateOf(t *testing.T, w *Workspace) *tfstate.State {
	return Got(tfstate.ReadFile(filepath.Join(w.Dir, "elsewhere.tfstate")))(t)
}

func TestAnAccountIsAdoptedInSteps(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	ctx, w := t.Context(), a.Workspace().Configure("")
	apply := func() string { return w.Run("apply", "-auto-approve", "-state=elsewhere.tfstate") }
	w.Write("users.tf", firstStep)
	apply()
	kim, namesake := a.User("kim@example.com").ID, a.AddUser("kim@example.org").ID
	Must(t, a.Hand().AssignRole(ctx, kim, a.Role("admin").ID))
	Must(t, a.Hand().AddMember(ctx, a.Team("paired").ID, namesake))
	Must(t, a.Hand().ReplaceMembers(ctx, client.Ref{ID: a.AddTeam("listed", a.Role("deploy").ID).ID}, []string{kim, namesake}, nil))

	f := folder{t, a, w.Dir}
	count, warnings := f.export(false, stateOf(t, w))
	Equal(t, "the owner, their key, a user, a team, its list and two pairs", []any{count, warnings}, []any{7, ""})
	Equal(t, "what was there", strings.HasPrefix(f.read("users.tf"), strings.TrimSpace(firstStep)), true)
	Says(t, f.read("teams.tf")+f.read("users.tf"), `roles = ["deploy"]`, `team = rbac_team.listed.name users = [ "kim@example.com", rbac_user.kim_example_org.email, ]`,
		`"rbac_team_membership" "paired_kim_example_org" { team = "paired"`, `"rbac_role_assignment" "kim_admin" { user = "kim@example.com" role = "admin" }`)
	Says(t, apply(), "Plan: 7 to import, 0 to add, 0 to change, 0 to destroy")

	Must(t, a.Hand().AddMember(ctx, a.Team("listed").ID, a.User("owner@example.com").ID))
	Must(t, a.Hand().AssignRole(ctx, namesake, a.Role("admin").ID))
	before := f.files()
	count, warnings = f.export(true, stateOf(t, w))
	Equal(t, "with everything managed, even by force", []any{count, f.files()}, []any{0, before})
	Says(t, warnings, "rbac_team_members.listed does not list owner@example.com", "rbac_user.kim_example_org holds roles that its state lacks: admin")

	// Without the state, every block is written anew, and pairs stay pairs.
	f.export(true)
	for _, r := range stateOf(t, w).Resources {
		Equal(t, r.Address, f.imported()[r.Address], strings.TrimSuffix(r.ID+"/"+r.OtherID, "/"))
	}
	Equal(t, "the number of addresses", len(f.imported()), len(stateOf(t, w).Resources))
}

func TestAnotherFolderGetsOnlyWhatIsNotManaged(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	managed, other := a.AddUser("john@corp.example"), a.AddUser("john@agency.example")
	state := &tfstate.State{Resources: []tfstate.Resource{{Address: "rbac_user.john", Object: tfstate.Object{Type: tfstate.User, ID: managed.ID}}}}
	f := newFolder(t, a)
	f.export(false, state)
	Omits(t, f.read("users.tf"), "john@corp.example", `"john"`)
	Equal(t, "the other John", f.imported()["rbac_user.john_agency_example"], other.ID)

	before := f.files()
	count, _ := f.export(false, state)
	Equal(t, "again, before any apply", []any{count, f.files()}, []any{0, before})
}
