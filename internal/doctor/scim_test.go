package doctor_test

import (
	"fmt"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestEverySCIMProfile(t *testing.T) {
	t.Parallel()
	// What each service really cannot do, and so must be reported.
	lacks := map[string][]driver.Feature{
		"aws":        nil,
		"github":     {driver.UserPosition},
		"keycloak":   {driver.UserPosition},
		"slack":      {driver.ExternalID, driver.DeleteUser, cleanUpRow},
		"salesforce": {driver.UserName, driver.CreateTeam, driver.DeleteUser, cleanUpRow},
	}
	for name, profile := range SCIMProfiles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := StartSCIM(t, profile)
			u, team := a.AddUser(canary+"@example.com"), a.AddTeam(canary+"-team")
			Must(t, a.Hand().AddMember(t.Context(), team.ID, u.ID))
			expectRows(t, examine(t, a, readOnly(a)), doctor.Failed)
			Equal(t, "writes", len(writes(a)), 0)

			opts := writing(a)
			opts.Write.Attributes = access.Value(a.Person(address).Attributes)
			report := examine(t, a, opts)
			Says(t, report.String(), "What the platform was found to do", "PATCH")
			Omits(t, report.String(), "GET /{id}", "POST /{id}")
			expectRows(t, report, doctor.Failed, lacks[name]...)
			Equal(t, "groups, and the members of the one", [][]string{a.SCIM.GroupIDs(), a.SCIM.Members(team.ID)}, [][]string{{team.ID}, {u.ID}})
			left := access.Without(a.SCIM.UserIDs(), u.ID)
			Equal(t, "a user is left", len(left) > 0, profile.DeleteDeactivates || profile.NoUserDelete)
			Equal(t, "leftovers", report.Leftovers, driver.Rows(left, func(id string) string {
				Equal(t, "active", a.SCIM.Stored(id, "active"), "false")
				return fmt.Sprintf("the user %s (ID %s), which is disabled", address, id)
			}))
		})
	}
}

func TestARequiredSCIMAttributeHasARemedy(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMProfiles["salesforce"])
	Says(t, examine(t, a, writing(a)).String(), "failed Create a user: the request was rejected, in a message that mentions entitlements", "--scim-attributes")
}

func TestGroupsGetTheAttributesThatTheyNeedAndTheFormsAreSaid(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{
		Patch: true, GroupsNeed: []string{GroupExtensionURN}, AddByPath: Refused, RemoveByFilter: Ignored, Unpatchable: []string{"title"},
	})
	opts := writing(a)
	Says(t, examine(t, a, opts).String(), "failed Create a team", "--scim-group-attributes")

	opts.Write.GroupAttributes = `{"` + GroupExtensionURN + `":{"purpose":"check"}}`
	report := examine(t, a, opts)
	expectRows(t, report, doctor.Failed)
	Says(t, report.String(), "takes a PATCH of attributes in /Users", "no PATCH for /Users title, so PUT is used",
		`Adding members by PATCH with the path "members": refused`, "all members inside the value: works", `[value eq ...]": accepted, with no effect`)
}

func TestASCIMServiceWithoutGroupsHasNoTeamsToTry(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Filter: true, NoGroups: true})
	report := examine(t, a, writing(a))
	expectRows(t, report, doctor.Failed)
	Says(t, report.String(), "Not tried:", "checks (the service has no teams)")
}

func TestASCIMServiceThatKeepsRemovedMembersFails(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Filter: true, RemoveByFilter: Ignored, ReplaceMembers: Ignored, RemoveByValue: Ignored, MembersInPut: Ignored})
	expectRows(t, examine(t, a, writing(a)), doctor.Failed, driver.RemoveMember)
	Equal(t, "users and groups", len(a.SCIM.UserIDs())+len(a.SCIM.GroupIDs()), 0)
}
