package account

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const maxBulkMembers = 100

// Team returns one team, without its members.
func (s *Session) Team(id string) (access.Team, error) {
	t, err := s.tx.Team(id)
	return t, refuseIfNotFound(err, NotFound, "there is no team with ID %q", id)
}

// Teams returns the matching teams, without their members.
func (s *Session) Teams(f access.TeamFilter) ([]access.Team, error) {
	teams, err := s.tx.Teams()
	return slices.DeleteFunc(teams, func(t access.Team) bool { return !f.Matches(t) }), err
}

// WithMembers returns the team with its members.
func (s *Session) WithMembers(t access.Team) (access.Team, error) { return s.tx.WithMembers(t) }

// CreateTeam adds a team.
func (s *Session) CreateTeam(change access.TeamChange) (access.Team, error) {
	return s.saveTeam(access.Team{ID: uuid.NewString(), CreatedAt: s.Now()}, change)
}

// UpdateTeam changes a team.
func (s *Session) UpdateTeam(id string, change access.TeamChange) (access.Team, error) {
	t, err := s.Team(id)
	if err != nil {
		return t, err
	}
	return s.saveTeam(t, change)
}

func (s *Session) saveTeam(before access.Team, change access.TeamChange) (access.Team, error) {
	t := change.Apply(before)
	other, err := s.tx.TeamByName(t.Name)
	err = cmp.Or(checkName(t.Name), checkDescription(t.Description),
		s.checkMayGrantRoles(access.Without(t.RoleIDs, before.RoleIDs...)), refuseIfTaken(err, other.ID, t.ID, "the team name", t.Name))
	if err != nil {
		return t, err
	}
	if err := s.tx.SaveTeam(t); err != nil {
		return t, err
	}
	return s.tx.Team(t.ID)
}

func (s *Session) checkMayGrantRoles(roleIDs []string) error {
	if slices.Contains(roleIDs, s.BuiltIn(OwnerRole)) {
		return Refuse(Forbidden, "a team cannot hold the owner role")
	}
	granted, err := s.resolve(access.User{RoleIDs: roleIDs}, false)
	if err != nil {
		return err
	}
	return s.checkMayGrant(granted.Permissions()...)
}

// DeleteTeam removes a team with its memberships and keys.
func (s *Session) DeleteTeam(id string) error {
	if _, err := s.Team(id); err != nil {
		return err
	}
	return s.tx.DeleteTeam(id)
}

// AddMembers adds all of the users to a team, or none, and returns who is new.
func (s *Session) AddMembers(teamID string, userIDs []string, skipExisting bool) ([]string, error) {
	t, err := s.Team(teamID)
	if err != nil {
		return nil, err
	}
	if len(userIDs) == 0 || len(userIDs) > maxBulkMembers {
		return nil, Refuse(Invalid, "user_ids must hold 1 to %d IDs, not %d", maxBulkMembers, len(userIDs))
	}
	if err := s.checkMayGrantRoles(t.RoleIDs); err != nil {
		return nil, err
	}
	added := []string{}
	for _, id := range access.Set(userIDs...) {
		u, err := s.tx.User(id)
		if err != nil {
			return nil, refuseIfNotFound(err, Invalid, "user_ids: there is no user with ID %q", id)
		}
		if slices.Contains(u.TeamIDs, teamID) {
			if skipExisting {
				continue
			}
			return nil, Refuse(Conflict, "%s is already a member of %q", u.Label(), t.Name)
		}
		u.TeamIDs = append(u.TeamIDs, teamID)
		if err := s.tx.SaveUser(u); err != nil {
			return nil, err
		}
		added = append(added, id)
	}
	return added, nil
}

// RemoveMember takes one user out of a team.
func (s *Session) RemoveMember(teamID, userID string) error {
	t, teamErr := s.Team(teamID)
	u, userErr := s.User(userID)
	if err := cmp.Or(teamErr, userErr); err != nil {
		return err
	}
	if !slices.Contains(u.TeamIDs, teamID) {
		return Refuse(NotFound, "%s is not a member of %q", u.Label(), t.Name)
	}
	u.TeamIDs = access.Without(u.TeamIDs, teamID)
	return s.tx.SaveUser(u)
}
