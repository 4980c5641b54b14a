package server

import (
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type serviceTeam struct {
	ID          string    `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	RoleIDs     []string  `json:"role_ids"`
	UserIDs     []string  `json:"user_ids,omitzero"`
	MemberCount *int      `json:"member_count,omitempty"`
	CreatedAt   time.Time `json:"created_at"`
}

func (f userService) team(r *request, t access.Team) (_ serviceTeam, err error) {
	out := serviceTeam{ID: t.ID, Name: t.Name, Description: t.Description, RoleIDs: t.RoleIDs, CreatedAt: t.CreatedAt}
	if f.native {
		t, err = r.WithMembers(t)
		out.UserIDs, out.MemberCount = t.MemberIDs, t.ActiveMembers
	}
	return out, err
}

func (f userService) listTeams(r *request) (reply, error) {
	w, err := f.listing(r)
	if err != nil {
		return reply{}, err
	}
	teams, err := r.Teams(access.TeamFilter{Search: r.query.Get("search"), RoleIDs: r.values("role_ids")})
	if err != nil {
		return reply{}, err
	}
	rows, err := loadEach(r, store.Cut(teams, w), f.team)
	return f.page(rows, len(teams)), err
}

type serviceTeamEdit struct {
	Name        text      `json:"name"`
	Description text      `json:"description"`
	RoleIDs     *[]string `json:"role_ids"`
}

func (in serviceTeamEdit) change() access.TeamChange {
	return access.TeamChange{Name: in.Name.value, Description: in.Description.value, RoleIDs: in.RoleIDs}
}

func (f userService) getTeam(r *request) (reply, error) {
	return shown(r, http.StatusOK, f.team)(r.Team(r.id()))
}

func (f userService) createTeam(r *request, in serviceTeamEdit) (reply, error) {
	return shown(r, http.StatusCreated, f.team)(r.CreateTeam(in.change()))
}

func (f userService) updateTeam(r *request, in serviceTeamEdit) (reply, error) {
	return shown(r, http.StatusOK, f.team)(r.UpdateTeam(r.id(), in.change()))
}

type bulkMembers struct {
	UserIDs      []string `json:"user_ids"`
	SkipExisting *bool    `json:"skip_existing"`
}

func addMembers(r *request, in bulkMembers) (reply, error) {
	added, err := r.AddMembers(r.id(), in.UserIDs, in.SkipExisting == nil || *in.SkipExisting)
	return ok(map[string][]string{"added": added}), err
}
