package server

import (
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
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

func (f userService) team(r *faces.Request, t access.Team) (_ serviceTeam, err error) {
	out := serviceTeam{ID: t.ID, Name: t.Name, Description: t.Description, RoleIDs: t.RoleIDs, CreatedAt: t.CreatedAt}
	if f.native {
		t, err = r.WithMembers(t)
		out.UserIDs, out.MemberCount = t.MemberIDs, t.ActiveMembers
	}
	return out, err
}

func (f userService) listTeams(r *faces.Request) (faces.Reply, error) {
	w, err := f.listing(r)
	if err != nil {
		return faces.Reply{}, err
	}
	teams, err := r.Teams(access.TeamFilter{Search: r.Query.Get("search"), RoleIDs: r.QueryList("role_ids")})
	if err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Cut(teams, w), f.team)
	return f.page(rows, len(teams)), err
}

type serviceTeamEdit struct {
	Name        faces.NullableString `json:"name"`
	Description faces.NullableString `json:"description"`
	RoleIDs     *[]string            `json:"role_ids"`
}

func (in serviceTeamEdit) change() access.TeamChange {
	return access.TeamChange{Name: in.Name.Value, Description: in.Description.Value, RoleIDs: in.RoleIDs}
}

func (f userService) getTeam(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.team)(r.Team(r.PathID()))
}

func (f userService) createTeam(r *faces.Request, in serviceTeamEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusCreated, f.team)(r.CreateTeam(in.change()))
}

func (f userService) updateTeam(r *faces.Request, in serviceTeamEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.team)(r.UpdateTeam(r.PathID(), in.change()))
}

type bulkMembers struct {
	UserIDs      []string `json:"user_ids"`
	SkipExisting *bool    `json:"skip_existing"`
}

func addMembers(r *faces.Request, in bulkMembers) (faces.Reply, error) {
	added, err := r.AddMembers(r.PathID(), in.UserIDs, in.SkipExisting == nil || *in.SkipExisting)
	return faces.OK(map[string][]string{"added": added}), err
}
