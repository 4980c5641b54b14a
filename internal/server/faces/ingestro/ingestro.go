// Package ingestro presents the account as Ingestro's API does: users with
// permission flags. Its OWNER is stored as the admin role, and its MEMBER as
// the editor role.
package ingestro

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
	tokenLife       = 24 * time.Hour
	defaultPageSize = 10
)

var flagsByArea = map[string][]string{
	"pipeline":  {"create", "read", "write", "delete"},
	"connector": {"create", "read", "write", "delete"},
	"tdm":       {"create", "read", "write", "delete"},
	"execution": {"create", "read", "write"},
}

// New returns the face.
func New() faces.Face {
	const listQuery = " pagination[limit] pagination[offset] filters[email] filters[email][$eq] filters[identifier] filters[identifier][$eq]"
	return faces.Face{
		BasePath:    "/dp/api/v1",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			if r.Reason == account.NotFound {
				status = http.StatusBadRequest
			}
			return faces.Reply{Status: status, Body: errorBody{faces.Message{Message: r.Message}, map[string]int{"code": int(r.Reason)}}}
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, keyErr := s.OwnerKey(earlier["RBAC_LICENSE_KEY"])
			owner, err := s.ActAsOwner()
			return faces.Env{"RBAC_LICENSE_KEY": key.Secret, "RBAC_EMAIL": owner.Email}, cmp.Or(keyErr, err)
		},
		Routes: []faces.Route{
			faces.NewRoute("POST /access/token", faces.Anyone, faces.WithBody(logIn)),
			faces.NewRoute("POST /auth/verify options[attach_meta]", faces.Anyone, verify),
			faces.NewRoute("GET /user"+listQuery, account.Read, listUsers),
			faces.NewRoute("GET /user/{$}"+listQuery, account.Read, listUsers),
			faces.NewRoute("POST /user/{$}", account.Write, faces.WithBody(createUser)),
			faces.NewRoute("GET /user/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				return replyWithUser(r, http.StatusOK)(r.User(r.PathID()))
			}),
			faces.NewRoute("PUT /user/{id}", account.Write, faces.WithBody(updateUser)),
			faces.NewRoute("DELETE /user/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) {
				return faces.OK(faces.Message{Message: "success"}), r.DeleteUser(r.PathID())
			}),
		},
	}
}

type errorBody struct {
	faces.Message
	Error map[string]int `json:"error"`
}

type login struct {
	LicenseKey string `json:"license_key"`
	Auth       struct {
		Identifier string `json:"identifier"`
		Type       string `json:"type"`
	} `json:"auth"`
}

func logIn(r *faces.Request, in login) (faces.Reply, error) {
	if in.Auth.Type != "USER" {
		return faces.Reply{}, account.Refuse(account.Invalid, "auth.type must be USER")
	}
	if err := r.LogInWithLicense(in.LicenseKey, in.Auth.Identifier); err != nil {
		return faces.Reply{}, err
	}
	token, err := faces.IssueToken(r, "", tokenLife)
	return faces.OK(map[string]string{"access_token": token}), err
}

func verify(r *faces.Request) (faces.Reply, error) {
	if err := r.Authenticate(r.HTTP.Header.Get("access_token"), store.SessionToken); err != nil {
		return faces.Reply{}, err
	}
	u, err := r.User(r.Caller.UserID)
	return faces.OK(map[string]*actor{"data": newActor(access.Actor{ID: u.ID, Name: u.Name, Identifier: u.Email})}), err
}

type actor struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	Identifier string `json:"identifier"`
	Type       string `json:"type"`
}

func newActor(a access.Actor) *actor {
	if a.ID == "" {
		return nil
	}
	return &actor{a.ID, a.Name, a.Identifier, "USER"}
}

type user struct {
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
	CreatedBy          *actor                     `json:"created_by"`
	UpdatedBy          *actor                     `json:"updated_by"`
}

func formatWithoutZone(t time.Time) *string {
	if t.IsZero() {
		return nil
	}
	return new(t.Format("2006-01-02 15:04:05.000"))
}

// renderRow renders a user as lists show one: without permissions.
func renderRow(r *faces.Request, u access.User) user {
	out := user{
		ID: u.ID, Email: u.Email, Identifier: cmp.Or(u.Identifier, u.Email), FirstName: u.FirstName, LastName: u.LastName,
		Role: "MEMBER", Position: faces.NullIfZero(u.Position), OAuthProvider: "EMAIL", Verified: u.EmailVerified,
		LastUpdatePassword: formatWithoutZone(u.PasswordChangedAt), JoinedDate: formatWithoutZone(u.JoinedAt),
		CreatedAt: formatWithoutZone(u.CreatedAt), UpdatedAt: formatWithoutZone(u.UpdatedAt),
		CreatedBy: newActor(u.CreatedBy), UpdatedBy: newActor(u.UpdatedBy),
	}
	if slices.Contains(faces.VendorRoleIDs(r, u.RoleIDs), r.BuiltIn(account.AdminRole)) {
		out.Role = "OWNER"
	}
	return out
}

func replyWithUser(r *faces.Request, status int) func(access.User, error) (faces.Reply, error) {
	return faces.ReplyWith(r, status, func(r *faces.Request, u access.User) (map[string]user, error) {
		out := renderRow(r, u)
		out.Permissions = map[string]map[string]bool{}
		for area, flags := range flagsByArea {
			out.Permissions[area] = map[string]bool{}
			for _, flag := range flags {
				out.Permissions[area][flag] = u.Overrides[area+":"+flag]
			}
		}
		return map[string]user{"data": out}, nil
	})
}

type userPage struct {
	Data       []user           `json:"data"`
	Pagination faces.Pagination `json:"pagination"`
}

func listUsers(r *faces.Request) (faces.Reply, error) {
	w, err := r.QueryWindow("pagination[limit]", "pagination[offset]", defaultPageSize)
	if err != nil {
		return faces.Reply{}, err
	}
	equal := func(field string) string {
		return cmp.Or(r.Query.Get("filters["+field+"]"), r.Query.Get("filters["+field+"][$eq]"))
	}
	users, _, err := r.Users(access.UserFilter{Email: equal("email"), Identifier: equal("identifier")}, w)
	// As documented, total is the size of this page.
	return faces.OK(userPage{faces.RenderAll(r, users, renderRow), faces.Pagination{Total: len(users), Limit: w.Limit, Offset: w.Offset}}), err
}

type userEdit struct {
	Email       *string                    `json:"email"`
	Identifier  *string                    `json:"identifier"`
	FirstName   *string                    `json:"first_name"`
	LastName    *string                    `json:"last_name"`
	Role        string                     `json:"role"`
	Password    *string                    `json:"password"`
	Permissions map[string]map[string]bool `json:"permissions"`
}

func (in userEdit) change(r *faces.Request) (access.UserChange, error) {
	c := access.UserChange{Email: in.Email, Identifier: in.Identifier, FirstName: in.FirstName, LastName: in.LastName, Password: in.Password}
	if in.Role != "" {
		c.RoleIDs = &[]string{r.BuiltIn(map[string]string{"OWNER": account.AdminRole, "MEMBER": account.EditorRole}[in.Role])}
	}
	if in.Permissions != nil {
		c.Overrides = &map[string]bool{}
	}
	for area, flags := range in.Permissions {
		for flag, granted := range flags {
			if !slices.Contains(flagsByArea[area], flag) {
				return c, account.Refuse(account.Invalid, "there is no flag permissions.%s.%s", area, flag)
			}
			if granted {
				(*c.Overrides)[area+":"+flag] = true
			}
		}
	}
	return c, faces.OneOf("role", in.Role, "MEMBER", "OWNER")
}

type userCreate struct {
	userEdit
	Position string `json:"position"`
}

func createUser(r *faces.Request, in userCreate) (faces.Reply, error) {
	in.Role = cmp.Or(in.Role, "MEMBER")
	change, err := in.change(r)
	if err = cmp.Or(err, faces.OneOf("position", in.Position, "C-Level", "Customer Success", "Product Manager", "Developer")); err != nil {
		return faces.Reply{}, err
	}
	change.Position, change.Identifier = &in.Position, new(cmp.Or(access.Value(in.Identifier), strings.ToLower(access.Value(in.Email))))
	return replyWithUser(r, http.StatusCreated)(r.CreateUser(change, account.UserOptions{Uninvited: true}))
}

func updateUser(r *faces.Request, in userEdit) (faces.Reply, error) {
	change, err := in.change(r)
	if err != nil {
		return faces.Reply{}, err
	}
	return replyWithUser(r, http.StatusOK)(faces.UpdateUserKeepingOwnerRole(r, r.PathID(), change))
}
