package server

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	ingestroTokenLife = 24 * time.Hour
	ingestroPage      = 10
)

var ingestroAreas = map[string][]string{
	"pipeline":  {"create", "read", "write", "delete"},
	"connector": {"create", "read", "write", "delete"},
	"tdm":       {"create", "read", "write", "delete"},
	"execution": {"create", "read", "write"},
}

// ingestro keeps OWNER as the admin role, and MEMBER as the editor role.
type ingestro struct{}

func ingestroFace() faces.Face {
	var f ingestro
	const listQuery = " pagination[limit] pagination[offset] filters[email] filters[email][$eq] filters[identifier] filters[identifier][$eq]"
	return faces.Face{
		BasePath:    "/dp/api/v1",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			if r.Reason == account.NotFound {
				status = http.StatusBadRequest
			}
			return faces.Reply{Status: status, Body: ingestroError{faces.Message{Message: r.Message}, map[string]int{"code": int(r.Reason)}}}
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, keyErr := s.OwnerKey(earlier["RBAC_LICENSE_KEY"])
			owner, err := s.ActAsOwner()
			return faces.Env{"RBAC_LICENSE_KEY": key.Secret, "RBAC_EMAIL": owner.Email}, cmp.Or(keyErr, err)
		},
		Routes: []faces.Route{
			faces.NewRoute("POST /access/token", faces.Anyone, faces.WithBody(f.logIn)),
			faces.NewRoute("POST /auth/verify options[attach_meta]", faces.Anyone, f.verify),
			faces.NewRoute("GET /user"+listQuery, account.Read, f.list),
			faces.NewRoute("GET /user/{$}"+listQuery, account.Read, f.list),
			faces.NewRoute("POST /user/{$}", account.Write, faces.WithBody(f.create)),
			faces.NewRoute("GET /user/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) { return f.one(r, http.StatusOK)(r.User(r.PathID())) }),
			faces.NewRoute("PUT /user/{id}", account.Write, faces.WithBody(f.update)),
			faces.NewRoute("DELETE /user/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) {
				return faces.OK(faces.Message{Message: "success"}), r.DeleteUser(r.PathID())
			}),
		},
	}
}

type ingestroError struct {
	faces.Message
	Error map[string]int `json:"error"`
}

type ingestroLogin struct {
	LicenseKey string `json:"license_key"`
	Auth       struct {
		Identifier string `json:"identifier"`
		Type       string `json:"type"`
	} `json:"auth"`
}

func (ingestro) logIn(r *faces.Request, in ingestroLogin) (faces.Reply, error) {
	if in.Auth.Type != "USER" {
		return faces.Reply{}, account.Refuse(account.Invalid, "auth.type must be USER")
	}
	if err := r.LogInWithLicense(in.LicenseKey, in.Auth.Identifier); err != nil {
		return faces.Reply{}, err
	}
	token, err := faces.IssueToken(r, "", ingestroTokenLife)
	return faces.OK(map[string]string{"access_token": token}), err
}

func (ingestro) verify(r *faces.Request) (faces.Reply, error) {
	if err := r.Authenticate(r.HTTP.Header.Get("access_token"), store.SessionToken); err != nil {
		return faces.Reply{}, err
	}
	u, err := r.User(r.Caller.UserID)
	return faces.OK(map[string]*ingestroActor{"data": newIngestroActor(access.Actor{ID: u.ID, Name: u.Name, Identifier: u.Email})}), err
}

type ingestroActor struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	Identifier string `json:"identifier"`
	Type       string `json:"type"`
}

func newIngestroActor(a access.Actor) *ingestroActor {
	if a.ID == "" {
		return nil
	}
	return &ingestroActor{a.ID, a.Name, a.Identifier, "USER"}
}

type ingestroUser struct {
	ID                 string                     `json:"id"`
	Email              string                     `json:"email"`
	Identifier         string                     `json:"identifier"`
	FirstName          string                     `json:"first_name"`
	LastName           string                     `json:"last_name"`
	Role               string                     `json:"role"`
	Position           *string                    `json:"position"`
	Permissions        map[string]map[string]bool `json:"permissions,omitempty"`
	OAuthProvider      string                     `json:"oauth_provider"`
	Verified           bool                       `json:"verified"`
	LastUpdatePassword *string                    `json:"last_update_password"`
	JoinedDate         *string                    `json:"joined_date"`
	CreatedAt          *string                    `json:"created_at"`
	UpdatedAt          *string                    `json:"updated_at"`
	CreatedBy          *ingestroActor             `json:"created_by"`
	UpdatedBy          *ingestroActor             `json:"updated_by"`
}

func zoneless(t time.Time) *string {
	if t.IsZero() {
		return nil
	}
	return new(t.Format("2006-01-02 15:04:05.000"))
}

// row is a user as lists show one: without permissions.
func (ingestro) row(r *faces.Request, u access.User) ingestroUser {
	out := ingestroUser{
		ID: u.ID, Email: u.Email, Identifier: cmp.Or(u.Identifier, u.Email), FirstName: u.FirstName, LastName: u.LastName,
		Role: "MEMBER", Position: faces.NullIfZero(u.Position), OAuthProvider: "EMAIL", Verified: u.EmailVerified,
		LastUpdatePassword: zoneless(u.PasswordChangedAt), JoinedDate: zoneless(u.JoinedAt),
		CreatedAt: zoneless(u.CreatedAt), UpdatedAt: zoneless(u.UpdatedAt),
		CreatedBy: newIngestroActor(u.CreatedBy), UpdatedBy: newIngestroActor(u.UpdatedBy),
	}
	if slices.Contains(faces.VendorRoleIDs(r, u.RoleIDs), r.BuiltIn(account.AdminRole)) {
		out.Role = "OWNER"
	}
	return out
}

func (f ingestro) one(r *faces.Request, status int) func(access.User, error) (faces.Reply, error) {
	return faces.ReplyWith(r, status, func(r *faces.Request, u access.User) (map[string]ingestroUser, error) {
		out := f.row(r, u)
		out.Permissions = map[string]map[string]bool{}
		for area, flags := range ingestroAreas {
			out.Permissions[area] = map[string]bool{}
			for _, flag := range flags {
				out.Permissions[area][flag] = u.Overrides[area+":"+flag]
			}
		}
		return map[string]ingestroUser{"data": out}, nil
	})
}

type ingestroUsers struct {
	Data       []ingestroUser   `json:"data"`
	Pagination faces.Pagination `json:"pagination"`
}

func (f ingestro) list(r *faces.Request) (faces.Reply, error) {
	w, err := r.QueryWindow("pagination[limit]", "pagination[offset]", ingestroPage)
	if err != nil {
		return faces.Reply{}, err
	}
	equal := func(field string) string {
		return cmp.Or(r.Query.Get("filters["+field+"]"), r.Query.Get("filters["+field+"][$eq]"))
	}
	users, _, err := r.Users(access.UserFilter{Email: equal("email"), Identifier: equal("identifier")}, w)
	// As documented, total is the size of this page.
	return faces.OK(ingestroUsers{faces.RenderAll(r, users, f.row), faces.Pagination{Total: len(users), Limit: w.Limit, Offset: w.Offset}}), err
}

type ingestroEdit struct {
	Email       *string                    `json:"email"`
	Identifier  *string                    `json:"identifier"`
	FirstName   *string                    `json:"first_name"`
	LastName    *string                    `json:"last_name"`
	Role        string                     `json:"role"`
	Password    *string                    `json:"password"`
	Permissions map[string]map[string]bool `json:"permissions"`
}

func (in ingestroEdit) change(r *faces.Request) (access.UserChange, error) {
	c := access.UserChange{Email: in.Email, Identifier: in.Identifier, FirstName: in.FirstName, LastName: in.LastName, Password: in.Password}
	if in.Role != "" {
		c.RoleIDs = &[]string{r.BuiltIn(map[string]string{"OWNER": account.AdminRole, "MEMBER": account.EditorRole}[in.Role])}
	}
	if in.Permissions != nil {
		c.Overrides = &map[string]bool{}
	}
	for area, flags := range in.Permissions {
		for flag, granted := range flags {
			if !slices.Contains(ingestroAreas[area], flag) {
				return c, account.Refuse(account.Invalid, "there is no flag permissions.%s.%s", area, flag)
			}
			if granted {
				(*c.Overrides)[area+":"+flag] = true
			}
		}
	}
	return c, faces.OneOf("role", in.Role, "MEMBER", "OWNER")
}

type ingestroCreate struct {
	ingestroEdit
	Position string `json:"position"`
}

func (f ingestro) create(r *faces.Request, in ingestroCreate) (faces.Reply, error) {
	in.Role = cmp.Or(in.Role, "MEMBER")
	change, err := in.change(r)
	if err = cmp.Or(err, faces.OneOf("position", in.Position, "C-Level", "Customer Success", "Product Manager", "Developer")); err != nil {
		return faces.Reply{}, err
	}
	change.Position, change.Identifier = &in.Position, new(cmp.Or(access.Value(in.Identifier), strings.ToLower(access.Value(in.Email))))
	return f.one(r, http.StatusCreated)(r.CreateUser(change, account.UserOptions{Uninvited: true}))
}

func (f ingestro) update(r *faces.Request, in ingestroEdit) (faces.Reply, error) {
	change, err := in.change(r)
	if err != nil {
		return faces.Reply{}, err
	}
	return f.one(r, http.StatusOK)(faces.UpdateUserKeepingOwnerRole(r, r.PathID(), change))
}
