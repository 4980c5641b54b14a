package export

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const (
	rosterFile    = "roster.tf"
	peopleFile    = "people.csv"
	oldPeopleFile = "people.old.csv"

	peopleBlock  = "rbac_user.person"
	membersBlock = "rbac_team_members.this"
)

// rosterScope says what goes into the roster. All else is exported as without one.
type rosterScope struct {
	users []access.User
	teams []access.Team
	// keys has the for_each key of each of those users, and of each team's member list.
	keys     map[tfstate.Object]string
	hasRoles bool
	// own has what the folder's blocks manage, which moved and removed blocks can reach.
	own map[tfstate.Object]tfstate.Resource
	// replaced has the addresses of the blocks whose objects the roster takes over.
	replaced map[string]bool
	// oldPeople is the people.csv that was there, if any.
	oldPeople []byte
}

// address returns an object's address in the roster, or "". A nil scope has none.
func (s *rosterScope) address(o tfstate.Object) string {
	if s == nil || s.keys[o] == "" {
		return ""
	}
	key := display.HCL(s.keys[o])
	if o.Type == tfstate.User {
		return fmt.Sprintf("%s[%s]", peopleBlock, key)
	}
	return fmt.Sprintf("%s[%s]", membersBlock, key)
}

// checkRosterFolder returns the folder's people.csv, if a roster may take its place.
func checkRosterFolder(f *folder, hasStates bool) ([]byte, error) {
	exists := func(name string) bool {
		_, err := os.Lstat(filepath.Join(f.dir, name))
		return err == nil
	}
	hasUsers := slices.ContainsFunc(f.resources, func(d *declaration) bool { return d.resourceType == tfstate.User })
	switch {
	case f.hasRoster || exists(rosterFile):
		return nil, fmt.Errorf("%s already has a roster, which the account cannot give back, dates and all: edit its file, or choose another folder", f.dir)
	case !hasStates && (hasUsers || exists(peopleFile)):
		return nil, fmt.Errorf("%s already has people: apply it and pass its state with --state to move them into a roster, or choose another folder", f.dir)
	case !exists(peopleFile):
		return nil, nil
	case exists(oldPeopleFile):
		return nil, fmt.Errorf("%s would be kept as %s, but %s has that too: move it away", peopleFile, oldPeopleFile, f.dir)
	}
	return os.ReadFile(filepath.Join(f.dir, peopleFile))
}

// chooseRoster takes each person and team that a file can hold without a change of
// access, and that nothing outside the folder manages.
func (w *writer) chooseRoster(a access.Account, states []*tfstate.State) (err error) {
	s := w.roster
	if s.own, err = ownResources(w.folder, states); err != nil {
		return err
	}
	pairedElsewhere := w.pairedElsewhere(states)
	free := func(o tfstate.Object) bool { return w.addresses.everywhere.Address(o) == "" || s.own[o].Address != "" }
	s.keys = map[tfstate.Object]string{}
	s.hasRoles = w.platform.Has(driver.UserRoles) && slices.ContainsFunc(a.Users, func(u access.User) bool { return !u.NotShown.Has(access.FieldRoleIDs) })

	leftOut := reasons{}
	for _, u := range a.Users {
		switch o := (tfstate.Object{Type: tfstate.User, ID: u.ID}); {
		case u.Type == access.ServiceAccount:
		case !free(o) || pairedElsewhere[tfstate.Object{Type: tfstate.Assignment, ID: u.ID}]:
			leftOut.add("People are left out of "+peopleFile+" if they or their roles are managed, but not by this folder's own blocks in the given state", w.label(o.Type, o.ID))
		case !w.fitsARow(u):
			leftOut.add("People stay blocks if a row cannot name their email or their roles", w.label(o.Type, o.ID))
		default:
			s.users, s.keys[o] = append(s.users, u), roster.EmailKey(u.Email)
		}
	}
	for _, t := range a.Teams {
		team, list := tfstate.Object{Type: tfstate.Team, ID: t.ID}, tfstate.Object{Type: tfstate.Members, ID: t.ID}
		switch {
		case !free(list) || !free(team) && s.own[list].Address == "" || pairedElsewhere[tfstate.Object{Type: tfstate.Membership, ID: t.ID}]:
			leftOut.add("Teams are left out of "+peopleFile+" if they or their members are managed, but not by this folder's own blocks in the given state", w.label(team.Type, t.ID))
		case t.NotShown.Has(access.FieldMemberIDs) || !w.byName([]link{linkTo("team", tfstate.Team, t.ID), linkTo("users", tfstate.User, t.MemberIDs...)}):
			leftOut.add("Teams are left out of "+peopleFile+" if they or their members cannot be told by name", w.label(team.Type, t.ID))
		default:
			s.teams, s.keys[list] = append(s.teams, t), w.names[team]
		}
	}
	leftOut.report(w.warn)
	if len(s.users) == 0 {
		return errors.New("nobody can go into " + peopleFile + ", so nothing was written: export without --roster")
	}
	slices.SortFunc(s.users, func(a, b access.User) int { return cmp.Compare(roster.EmailKey(a.Email), roster.EmailKey(b.Email)) })
	slices.SortFunc(s.teams, func(a, b access.Team) int { return cmp.Compare(a.Name, b.Name) })
	return w.chooseReplaced()
}

func (w *writer) fitsARow(u access.User) bool {
	if nameArgument(u) != "email" || w.uniqueName(tfstate.Object{Type: tfstate.User, ID: u.ID}) == "" ||
		roster.CheckEmail(u.Email) != nil || !strings.EqualFold(roster.EmailKey(u.Email), u.Email) {
		return false
	}
	roles := linkTo("roles", tfstate.Role, u.RoleIDs...)
	countFits := (len(roles.targets) <= 1 || !w.platform.OneRole) && (len(roles.targets) >= 1 || w.platform.FixedRoles == nil)
	return !w.roster.hasRoles || !u.NotShown.Has(access.FieldRoleIDs) && countFits && w.byName([]link{roles})
}

// pairedElsewhere has each team and user, as in tfstate.Index.HasPairs, with a pair
// that the roster cannot take over. A whole list would undo that pair.
func (w *writer) pairedElsewhere(states []*tfstate.State) map[tfstate.Object]bool {
	paired := map[tfstate.Object]bool{}
	add := func(o tfstate.Object) {
		if o.Type.IsPair() && w.roster.own[o].Address == "" {
			paired[tfstate.Object{Type: o.Type, ID: o.ID}] = true
		}
	}
	for _, state := range append(slices.Clip(states), w.folder.state) {
		for _, r := range state.Resources {
			add(r.Object)
		}
	}
	for _, d := range w.folder.resources {
		add(d.object)
	}
	return paired
}
