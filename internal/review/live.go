package review

import (
	"errors"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

var errOtherAccount = errors.New("the account that the RBAC_* variables name is not the plan's: set them as for `terraform plan`, or review without --live")

// namesByID gives the name of each user, team and role. live may be nil.
func namesByID(live *access.Account) [kindCount]map[string]string {
	names := [kindCount]map[string]string{{}, {}, {}}
	for _, u := range access.Value(live).Users {
		names[userKind][u.ID] = u.Label()
	}
	for _, t := range access.Value(live).Teams {
		names[teamKind][t.ID] = t.Name
	}
	for _, r := range access.Value(live).Roles {
		names[roleKind][r.ID] = r.Name
	}
	return names
}

// liveAccounts returns those of the plan's accounts that are the one that was
// read. Judging a plan by another account's roles could pass anything.
func (w *world) liveAccounts(accounts []*account, live *access.Account) (same []*account, _ error) {
	names := namesByID(live)
	hasIDs, agrees, differs := map[*account]bool{}, map[*account]bool{}, map[*account]bool{}
	for k := range kindCount {
		for id, o := range w.objects[k] {
			name, found := names[k][ownID(id)]
			short := len(ownID(id)) < opaqueID
			switch {
			case short && (k == roleKind || o.account.unplaced):
				// Every account of some platforms has the role "admin", and may have the team 1.
				continue
			case found && short && o.name != "" && !strings.EqualFold(o.name, name):
				differs[o.account] = true
			case found:
				agrees[o.account] = true
			}
			hasIDs[o.account] = true
		}
	}
	same = slices.DeleteFunc(slices.Clone(accounts), func(a *account) bool { return !agrees[a] || differs[a] })
	if len(same) == 0 {
		// On a first apply there is nothing to compare.
		same = slices.DeleteFunc(slices.Clone(accounts), func(a *account) bool {
			return hasIDs[a] || a.unplaced || len(accounts) > 1 && a.provider != defaultProvider
		})
	}
	if len(same) == 0 && slices.ContainsFunc(accounts, func(a *account) bool { return hasIDs[a] || !a.unplaced }) {
		return nil, errOtherAccount
	}
	return same, nil
}

// learnLive puts what the platform shows now in place of what the plan shows.
// What it hides is unknown, since state only repeats what was last written.
// It returns the teams that have keys.
func (w *world) learnLive(a *account, live *access.Account) (keyTeams []string) {
	prefixed := func(ids []string) []string {
		out := make([]string, len(ids))
		for i, id := range ids {
			out[i] = a.prefix + id
		}
		return out
	}
	name := func(k kind, id, name string) string {
		id = a.prefix + id
		label := name
		if o := w.objects[k][id]; o != nil && o.label != o.name {
			label = o.label // the name is sensitive
		}
		w.setName(a, k, id, name, label)
		return id
	}
	a.knowsTeams = false // each user says for themselves
	a.knowsHolders = live.Read(access.PartTeams) && live.Read(access.PartKeys)
	for _, r := range live.Roles {
		id := name(roleKind, r.ID, r.Name)
		w.dir.Roles[id] = access.Role{ID: id, Permissions: r.Permissions, NotShown: r.NotShown}
	}
	for _, t := range live.Teams {
		id := name(teamKind, t.ID, t.Name)
		if w.setTeamRoles(id, prefixed(t.RoleIDs)); t.NotShown.Has(access.FieldRoleIDs) {
			w.dir.Teams[id], a.knowsHolders = access.Team{ID: id, Name: t.Name, NotShown: access.FieldRoleIDs}, false
		}
		w.setTeamAttributes(id, t.Attributes)
	}
	for _, u := range live.Users {
		w.edit(userKind, name(userKind, u.ID, u.Label()), func(o *object) {
			o.mailbox, o.disabled = strings.ToLower(u.Email), !u.Enabled() && !u.NotShown.Has(access.FieldStatus)
			o.partial = u.NotShown & (access.GrantFields | access.FieldAttributes)
			o.noteAttributes(u.Attributes)
			if !u.NotShown.Has(access.FieldRoleIDs) {
				o.roleIDs = prefixed(u.RoleIDs)
			}
			if !u.NotShown.Has(access.FieldTeamIDs) {
				o.teamIDs = prefixed(u.TeamIDs)
			}
			if !u.NotShown.Has(access.FieldOverrides) {
				o.overrides = u.Overrides
			}
		})
		a.knowsHolders = a.knowsHolders && !u.NotShown.Has(access.FieldRoleIDs|access.FieldTeamIDs)
	}
	for _, k := range live.Keys {
		if a.knowsHolders = a.knowsHolders && !k.NotShown.Has(access.FieldOwner); k.TeamID != "" {
			keyTeams = append(keyTeams, a.prefix+k.TeamID)
		}
	}
	if live.Read(access.PartDefaults) && !a.platform.HiddenDefaults {
		a.defaults, a.knowsDefaults = live.Defaults, true
	}
	return keyTeams
}
