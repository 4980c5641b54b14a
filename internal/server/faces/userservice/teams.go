package userservice

import (
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// Team is a team in a reply.
type Team struct {
	ID          string    `json:"id"`
	Name        string    `json:"name"`
	Description string    `json:"description"`
	RoleIDs     []string  `json:"role_ids"`
	UserIDs     []string  `json:"user_ids,omitzero"`
	MemberCount *int      `json:"member_count,omitempty"`
	CreatedAt   time.Time `json:"created_at"`
}

// RenderTeam returns a team in wire form.
func (f Service) RenderTeam(r *faces.Request, t access.Team) (_ Team, err error) {
	out := Team{ID: t.ID, Name: t.Name, Description: t.Description, RoleIDs: t.RoleIDs, CreatedAt: t.CreatedAt}
	if f.Native {
		t, err = r.WithMembers(t)
		out.UserIDs, out.MemberCount = t.MemberIDs, t.ActiveMembers
	}
	return out, err
}

func (f Service) listTeams(r *faces.Request) (faces.Reply, error) {
	w, err := f.checkListQuery(r)
	if err != nil {
		return faces.Reply{}, err
	}
	teams, err := r.Teams(access.TeamFilter{Search: r.Query.Get("search"), RoleIDs: r.QueryList("role_ids")})
	if err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Slice(teams, w), f.RenderTeam)
	return f.pageReply(rows, len(teams)), err
}

type teamEdit struct {
	Name        faces.NullableString `json:"name"`
	Description faces.NullableString `json:"description"`
	RoleIDs     *[]string            `json:"role_ids"`
}

func (in teamEdit) change() access.TeamChange {
	return access.TeamChange{Name: in.Name.Value, Description: in.Description.Value, RoleIDs: in.RoleIDs}
}

func (f Service) getTeam(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.RenderTeam)(r.Team(r.PathID()))
}

func (f Service) createTeam(r *faces.Request, in teamEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusCreated, f.RenderTeam)(r.CreateTeam(in.change()))
}

func (f Service) updateTeam(r *faces.Request, in teamEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.RenderTeam)(r.UpdateTeam(r.PathID(), in.change()))
}

type bulkMembers struct {
	UserIDs      []string `json:"user_ids"`
	SkipExisting *bool    `json:"skip_existing"`
}

func addMembers(r *faces.Request, in bulkMembers) (faces.Reply, error) {
	added, err := r.AddMembers(r.PathID(), in.UserIDs, in.SkipExisting == nil || *in.SkipExisting)
	return faces.OK(map[string][]string{"added": added}), err
}
