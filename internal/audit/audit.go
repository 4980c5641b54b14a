// Package audit reports who has what in an account, and what of it Terraform
// does not manage. What the platform did not show is unknown, never none.
package audit

import (
	"cmp"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const (
	day          = 24 * time.Hour
	inactiveDays = 90
)

// Options say how to judge an account.
type Options struct {
	Platform *driver.Platform
	Policy   access.Policy
	Now      time.Time
	// States, if there are any, say what is managed.
	States []*tfstate.State
}

// auditor builds one report.
type auditor struct {
	Options
	account   access.Account
	directory access.Directory
	users     map[string]access.User
	// managed is nil unless a state was given.
	managed *tfstate.Index
	// assumed counts the assignments that only a state's role_ids vouches for.
	assumed int
	summary Summary
}

// New reports on an account.
func New(account access.Account, opts Options) *Report {
	a := &auditor{Options: opts, account: account, directory: account.Directory(), users: make(map[string]access.User, len(account.Users))}
	for _, u := range account.Users {
		a.users[u.ID] = u
	}
	a.startSummary()
	r := &Report{
		Users: each(account.Users, a.user), Keys: each(account.Keys, a.key),
		Teams: each(account.Teams, a.team), Roles: each(account.Roles, a.role),
	}
	r.Header = Header{
		GeneratedAt: momentOf(opts.Now, true), Platform: opts.Platform.Name, Summary: a.summary, Notes: a.notes(),
		States: each(opts.States, func(s *tfstate.State) string { return s.Name }),
	}
	return r
}

// each never returns nil, which JSON would show as null.
func each[T, R any](values []T, convert func(T) R) []R {
	out := make([]R, len(values))
	for i, v := range values {
		out[i] = convert(v)
	}
	return out
}

func answer(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

func (a *auditor) startSummary() {
	none := Finding{Items: []Item{}, Complete: true}
	a.summary = Summary{PrivilegedPeople: none, PrivilegedServiceAccounts: none, ExpiredInvitations: none, InactivePeople: none, KeysThatNeverExpire: none}
	a.summary.KeysThatNeverExpire.Complete = a.Platform.Has(driver.Keys) && a.account.Read(access.PartKeys)
	if len(a.States) > 0 {
		none.Complete = a.account.Read(access.PartRoles) && a.account.Read(access.PartTeams) && a.account.Read(access.PartKeys)
		a.managed, a.summary.Unmanaged = tfstate.NewIndex(a.States...), &none
	}
}

func (a *auditor) userItem(id string) Item {
	u := a.users[id]
	item := Item{Kind: KindUser, ID: id, Name: cmp.Or(u.Label(), id)}
	if u.Type == access.ServiceAccount {
		item.Kind = KindServiceAccount
	}
	return item
}

func (a *auditor) teamItem(id string) Item {
	return Item{Kind: KindTeam, ID: id, Name: cmp.Or(a.directory.Teams[id].Name, id)}
}

func (a *auditor) user(u access.User) User {
	out := User{
		Item: a.userItem(u.ID), Status: a.status(u), Access: a.userAccess(u),
		LastSignIn: momentOf(u.LastLoginAt, a.showsSignIn(u)), CreatedAt: momentOf(u.CreatedAt, !u.CreatedAt.IsZero()),
	}
	out.Management = a.resource(out.Item, tfstate.User)
	out.Roles = a.assignments(out.Item, tfstate.User, u.RoleIDs, a.Platform.Has(driver.UserRoles), u.NotShown)
	out.Teams = a.teamsOf(u)
	if out.Kind == KindServiceAccount {
		a.summary.PrivilegedServiceAccounts.add(out.Item, out.Privileged)
		return out
	}
	a.summary.PrivilegedPeople.add(out.Item, out.Privileged)
	a.summary.ExpiredInvitations.add(out.Item, a.invitationExpired(u))
	a.summary.InactivePeople.add(out.Item, a.inactive(u))
	return out
}

// status is unknown where a driver says active for want of anything to tell by.
func (a *auditor) status(u access.User) string {
	if u.NotShown.Has(access.FieldStatus) || u.MayBeInvited || u.Status == access.Active && !a.Platform.Has(driver.UserEnabled) && !a.Platform.Has(driver.Invitations) {
		return unknown
	}
	return string(u.Status)
}

func (a *auditor) showsSignIn(u access.User) bool {
	return !u.NotShown.Has(access.FieldLastLoginAt) && (a.Platform.Has(driver.LastLogin) || !u.LastLoginAt.IsZero())
}

func (a *auditor) invitationExpired(u access.User) Answer {
	switch {
	case u.NotShown.Has(access.FieldStatus):
		return Unknown
	case u.Status == access.InviteExpired:
		return Yes
	case !a.Platform.Has(driver.Invitations), u.MayBeInvited, u.Status == access.Invited && u.InviteExpiresAt.IsZero():
		return Unknown
	}
	return No
}

// inactive counts from the creation of someone who has never signed in.
func (a *auditor) inactive(u access.User) Answer {
	switch {
	case !u.Enabled() && !u.NotShown.Has(access.FieldStatus):
		return No
	case !a.showsSignIn(u):
		return Unknown
	}
	since := u.LastLoginAt
	if since.IsZero() {
		since = u.CreatedAt
	}
	return answer(a.Now.Sub(since) >= inactiveDays*day)
}

func (a *auditor) key(k access.Key) Key {
	showsExpiry := !k.NotShown.Has(access.FieldExpiresAt)
	out := Key{
		Item: Item{Kind: KindKey, ID: k.ID, Name: cmp.Or(k.Alias, k.ID)}, Status: string(access.Active),
		CreatedAt: momentOf(k.CreatedAt, !k.CreatedAt.IsZero()), SecretIssuedAt: momentOf(k.RotatedAt, !k.RotatedAt.IsZero()),
		ExpiresAt: momentOf(k.ExpiresAt, showsExpiry), Access: unknownAccess(),
	}
	if !k.CreatedAt.IsZero() {
		out.AgeDays = new(int(max(a.Now.Sub(k.CreatedAt), 0) / day))
	}
	switch {
	case k.NotShown.Has(access.FieldOwner):
	case k.TeamID != "":
		out.Holder, out.Access = new(a.teamItem(k.TeamID)), a.teamAccess(k.TeamID)
	case k.UserID != "":
		out.Holder = new(a.userItem(k.UserID))
		if owner, listed := a.users[k.UserID]; listed {
			out.Access = a.userAccess(owner)
		}
	}
	neverExpires := answer(k.ExpiresAt.IsZero())
	switch {
	case !showsExpiry:
		out.Status, neverExpires = unknown, Unknown
	case k.Expired(a.Now):
		out.Status, out.Access = "expired", noAccess()
	}
	a.summary.KeysThatNeverExpire.add(out.Item, neverExpires)
	out.Management = a.resource(out.Item, tfstate.Key)
	return out
}

func (a *auditor) team(t access.Team) Team {
	out := Team{Item: a.teamItem(t.ID), Access: a.teamAccess(t.ID)}
	out.Management = a.resource(out.Item, tfstate.Team)
	out.Roles = a.assignments(out.Item, tfstate.Team, t.RoleIDs, a.Platform.Has(driver.TeamRoles), t.NotShown)
	out.Members = a.members(t)
	return out
}

func (a *auditor) role(r access.Role) Role {
	out := Role{Item: Item{Kind: KindRole, ID: r.ID, Name: cmp.Or(r.Name, r.ID)}, Access: a.roleAccess(r.ID)}
	if a.managed != nil && r.BuiltIn {
		out.Managed = BuiltIn
	} else {
		out.Management = a.resource(out.Item, tfstate.Role)
	}
	return out
}
