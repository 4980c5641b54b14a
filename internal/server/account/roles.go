package account

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const maxHoldersNamed = 20

// Role returns one role.
func (s *Session) Role(id string) (access.Role, error) {
	r, err := s.tx.Role(id)
	return r, refuseIfNotFound(err, NotFound, "there is no role with ID %q", id)
}

// Roles returns the matching roles, built-in ones first.
func (s *Session) Roles(f access.RoleFilter) ([]access.Role, error) {
	roles, err := s.tx.Roles()
	return slices.DeleteFunc(roles, func(r access.Role) bool { return !f.Matches(r) }), err
}

// WithHolders returns the role with the users and teams that hold it.
func (s *Session) WithHolders(r access.Role) (_ access.Role, err error) {
	r.AttachedUsers, r.TeamNames, err = s.tx.Holders(r.ID)
	return r, err
}

// CreateRole adds a custom role.
func (s *Session) CreateRole(change access.RoleChange) (access.Role, error) {
	return s.saveRole(access.Role{ID: uuid.NewString(), CreatedAt: s.Now()}, change)
}

// UpdateRole changes a custom role.
func (s *Session) UpdateRole(id string, change access.RoleChange) (access.Role, error) {
	r, err := s.customRole(id)
	if err != nil {
		return r, err
	}
	return s.saveRole(r, change)
}

func (s *Session) customRole(id string) (access.Role, error) {
	r, err := s.Role(id)
	if err == nil && r.BuiltIn {
		err = Refuse(Forbidden, "the built-in role %q cannot be changed or deleted", r.Name)
	}
	return r, err
}

func (s *Session) saveRole(before access.Role, change access.RoleChange) (access.Role, error) {
	r := change.Apply(before)
	other, err := s.tx.RoleByName(r.Name)
	err = cmp.Or(
		checkName(r.Name), checkDescription(r.Description), checkPermissions("permissions", r.Permissions),
		checkWords("integrationIds", r.IntegrationIDs), checkWords("providers", r.CloudProviders),
		s.checkMayGrant(access.Without(r.Permissions, before.Permissions...)...), refuseIfTaken(err, other.ID, r.ID, "the role name", r.Name),
	)
	if err != nil {
		return r, err
	}
	if err := s.tx.SaveRole(r); err != nil {
		return r, err
	}
	return s.tx.Role(r.ID)
}

// DeleteRole removes a custom role that nobody holds.
func (s *Session) DeleteRole(id string) error {
	r, err := s.customRole(id)
	if err != nil {
		return err
	}
	holders, teams, err := s.tx.Holders(id)
	if err != nil {
		return err
	}
	for _, name := range teams {
		holders = append(holders, "team "+name)
	}
	if len(holders) > maxHoldersNamed {
		holders = append(holders[:maxHoldersNamed], "and others")
	}
	if len(holders) > 0 {
		return Refuse(Conflict, "the role %q is held by %s: take it from them first", r.Name, strings.Join(holders, ", "))
	}
	return s.tx.DeleteRole(id)
}
