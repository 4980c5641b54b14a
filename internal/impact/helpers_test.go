package impact_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// office is a native account with a privileged and a harmless role, a team for
// each, and people.
type office struct {
	*Account
	t               *testing.T
	root, logs      access.Role
	admins, support access.Team
	// boss is in admins, noor is in support, and mira holds nothing.
	boss, noor, mira access.User
}

func newOffice(t *testing.T) *office {
	t.Helper()
	o := &office{Account: Start(t, "native"), t: t}
	o.root, o.logs = o.AddRole("root", "iam:admin"), o.AddRole("logs", "logs:read")
	o.admins, o.support = o.AddTeam("admins", o.root.ID), o.AddTeam("support", o.logs.ID)
	o.boss, o.noor, o.mira = o.AddUser("boss@example.com"), o.AddUser("noor@example.com"), o.AddUser("mira@example.com")
	Must(t, o.Hand().AddMember(t.Context(), o.admins.ID, o.boss.ID))
	Must(t, o.Hand().AddMember(t.Context(), o.support.ID, o.noor.ID))
	return o
}

func (o *office) setDefaults(permission string) {
	o.t.Helper()
	reply := o.Call(o.OwnerToken(), "PATCH", "/user-service/account", `{"default_permissions":["`+permission+`"]}`)
	Equal(o.t, "setting the defaults", reply.Status, http.StatusOK)
}

// newPlan starts a plan with the default patterns.
func newPlan(a *Account) *impact.Analyser {
	return impact.New(a.Client(), impact.Options{Privileged: access.DefaultPrivileged()})
}

func editByHand(t *testing.T, a *Account, id string, edit access.UserChange) access.User {
	t.Helper()
	return Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: id}, edit))(t)
}

func ids(known ...string) impact.IDs { return impact.IDs{Known: known} }

var unknown = impact.IDs{Incomplete: true}

func userEdit(before access.User, edit access.UserChange) impact.UserChange {
	return impact.UserChange{Before: before, Edit: edit, Roles: ids(edit.Apply(before).RoleIDs...)}
}

func newUser(email string, roles impact.IDs) impact.UserChange {
	return impact.UserChange{Edit: access.UserChange{Email: &email}, Roles: roles}
}

func newRole(name string, permissions ...string) impact.RoleChange {
	return impact.RoleChange{After: access.Role{Name: name, Permissions: permissions}}
}

func joins(team, users impact.IDs) impact.MembersChange {
	return impact.MembersChange{Team: team, Users: users}
}

func text(r impact.Report) string {
	var all strings.Builder
	for _, w := range r.Warnings {
		all.WriteString(w.Summary + "\n" + w.Detail + "\n")
	}
	return all.String()
}

func warns(t *testing.T, r impact.Report, phrases ...string) {
	t.Helper()
	Must(t, r.Err)
	Says(t, text(r), phrases...)
}

func quiet(t *testing.T, r impact.Report) {
	t.Helper()
	Must(t, r.Err)
	Equal(t, "warnings", text(r), "")
}

func refused(t *testing.T, r impact.Report, phrases ...string) {
	t.Helper()
	if _, ok := errors.AsType[*impact.Refusal](r.Err); !ok {
		t.Fatalf("got %v, want a refusal", r.Err)
	}
	Says(t, r.Err.Error(), phrases...)
}

const cannotCheck = "Cannot check for privileged access"
