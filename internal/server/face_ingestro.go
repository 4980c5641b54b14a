package server

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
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

func ingestroFace() face {
	var f ingestro
	const listQuery = " pagination[limit] pagination[offset] filters[email] filters[email][$eq] filters[identifier] filters[identifier][$eq]"
	return face{
		base:    "/dp/api/v1",
		bearers: []store.CredentialKind{store.SessionToken},
		refuse: func(status int, r *account.Refusal) reply {
			if r.Reason == account.NotFound {
				status = http.StatusBadRequest
			}
			return reply{status: status, body: ingestroError{message{r.Message}, map[string]int{"code": int(r.Reason)}}}
		},
		credentials: func(s *account.Session, _ string, earlier Env) (Env, error) {
			key, keyErr := s.OwnerKey(earlier["RBAC_LICENSE_KEY"])
			owner, err := s.ActAsOwner()
			return Env{"RBAC_LICENSE_KEY": key.Secret, "RBAC_EMAIL": owner.Email}, cmp.Or(keyErr, err)
		},
		routes: []route{
			{"POST /access/token", anyone, withBody(f.logIn)},
			{"POST /auth/verify options[attach_meta]", anyone, f.verify},
			{"GET /user" + listQuery, account.Read, f.list},
			{"GET /user/{$}" + listQuery, account.Read, f.list},
			{"POST /user/{$}", account.Write, withBody(f.create)},
			{"GET /user/{id}", account.Read, func(r *request) (reply, error) { return f.one(r, http.StatusOK)(r.User(r.id())) }},
			{"PUT /user/{id}", account.Write, withBody(f.update)},
			{"DELETE /user/{id}", account.Admin, func(r *request) (reply, error) { return ok(message{"success"}), r.DeleteUser(r.id()) }},
		},
	}
}

type ingestroError struct {
	message
	Error map[string]int `json:"error"`
}

type ingestroLogin struct {
	LicenseKey string `json:"license_key"`
	Auth       struct {
		Identifier string `json:"identifier"`
		Type       string `json:"type"`
	} `json:"auth"`
}

func (ingestro) logIn(r *request, in ingestroLogin) (reply, error) {
	if in.Auth.Type != "USER" {
		return reply{}, account.Refuse(account.Invalid, "auth.type must be USER")
	}
	if err := r.LogInWithLicense(in.LicenseKey, in.Auth.Identifier); err != nil {
		return reply{}, err
	}
	token, err := grantToken(r, "", ingestroTokenLife)
	return ok(map[string]string{"access_token": token}), err
}

func (ingestro) verify(r *request) (reply, error) {
	if err := r.Authenticate(r.http.Header.Get("access_token"), store.SessionToken); err != nil {
		return reply{}, err
	}
	u, err := r.User(r.Caller.UserID)
	return ok(map[string]*ingestroActor{"data": newIngestroActor(access.Actor{ID: u.ID, Name: u.Name, Identifier: u.Email})}), err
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
func (ingestro) row(r *request, u access.User) ingestroUser {
	out := ingestroUser{
		ID: u.ID, Email: u.Email, Identifier: cmp.Or(u.Identifier, u.Email), FirstName: u.FirstName, LastName: u.LastName,
		Role: "MEMBER", Position: orNull(u.Position), OAuthProvider: "EMAIL", Verified: u.EmailVerified,
		LastUpdatePassword: zoneless(u.PasswordChangedAt), JoinedDate: zoneless(u.JoinedAt),
		CreatedAt: zoneless(u.CreatedAt), UpdatedAt: zoneless(u.UpdatedAt),
		CreatedBy: newIngestroActor(u.CreatedBy), UpdatedBy: newIngestroActor(u.UpdatedBy),
	}
	if slices.Contains(vendorRoleIDs(r, u.RoleIDs), r.BuiltIn(account.AdminRole)) {
		out.Role = "OWNER"
	}
	return out
}

func (f ingestro) one(r *request, status int) func(access.User, error) (reply, error) {
	return shown(r, status, func(r *request, u access.User) (map[string]ingestroUser, error) {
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
	Data       []ingestroUser `json:"data"`
	Pagination pagination     `json:"pagination"`
}

func (f ingestro) list(r *request) (reply, error) {
	w, err := r.window("pagination[limit]", "pagination[offset]", ingestroPage)
	if err != nil {
		return reply{}, err
	}
	equal := func(field string) string {
		return cmp.Or(r.query.Get("filters["+field+"]"), r.query.Get("filters["+field+"][$eq]"))
	}
	users, _, err := r.Users(access.UserFilter{Email: equal("email"), Identifier: equal("identifier")}, w)
	// As documented, total is the size of this page.
	return ok(ingestroUsers{each(r, users, f.row), pagination{len(users), w.Limit, w.Offset}}), err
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

func (in ingestroEdit) change(r *request) (access.UserChange, error) {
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
	return c, oneOf("role", in.Role, "MEMBER", "OWNER")
}

type ingestroCreate struct {
	ingestroEdit
	Position string `json:"position"`
}

func (f ingestro) create(r *request, in ingestroCreate) (reply, error) {
	in.Role = cmp.Or(in.Role, "MEMBER")
	change, err := in.change(r)
	if err = cmp.Or(err, oneOf("position", in.Position, "C-Level", "Customer Success", "Product Manager", "Developer")); err != nil {
		return reply{}, err
	}
	change.Position, change.Identifier = &in.Position, new(cmp.Or(access.Value(in.Identifier), strings.ToLower(access.Value(in.Email))))
	return f.one(r, http.StatusCreated)(r.CreateUser(change, account.UserOptions{Uninvited: true}))
}

func (f ingestro) update(r *request, in ingestroEdit) (reply, error) {
	change, err := in.change(r)
	if err != nil {
		return reply{}, err
	}
	return f.one(r, http.StatusOK)(keepOwner(r, r.id(), change))
}
