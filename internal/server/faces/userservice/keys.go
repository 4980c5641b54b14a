package userservice

import (
	"cmp"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type key struct {
	ID          string     `json:"id"`
	Type        string     `json:"type"`
	UserID      *string    `json:"user_id"`
	TeamID      *string    `json:"team_id"`
	Alias       string     `json:"alias"`
	Description string     `json:"description"`
	CreatedBy   *string    `json:"created_by"`
	ExpiresAt   *time.Time `json:"expires_at"`
	CreatedAt   time.Time  `json:"created_at"`
	RotatedAt   time.Time  `json:"rotated_at"`
	Secret      string     `json:"secret,omitempty"`
	AccessKey   string     `json:"accessKey,omitempty"`
	SecretKey   string     `json:"secretKey,omitempty"`
}

func (f Service) renderKey(_ *faces.Request, k access.Key) key {
	return f.renderIssuedKey(access.IssuedKey{Key: k})
}

func (f Service) renderIssuedKey(k access.IssuedKey) key {
	out := key{
		ID: k.ID, Type: strings.ToUpper(string(k.Owner())), UserID: faces.NullIfZero(k.UserID), TeamID: faces.NullIfZero(k.TeamID),
		Alias: k.Alias, Description: k.Description, CreatedBy: faces.NullIfZero(k.CreatedBy),
		ExpiresAt: faces.NullIfZero(k.ExpiresAt), CreatedAt: k.CreatedAt, RotatedAt: k.RotatedAt,
	}
	if f.Native {
		out.Secret = k.Secret
	} else {
		out.AccessKey, out.SecretKey = AccessKeyPrefix+k.ID, k.Secret
	}
	return out
}

func (f Service) listKeys(r *faces.Request) (faces.Reply, error) {
	kind := strings.ToUpper(r.Query.Get("type"))
	w, err := f.checkListQuery(r)
	if err = cmp.Or(err, faces.OneOf("type", kind, "USER", "TEAM")); err != nil {
		return faces.Reply{}, err
	}
	keys, err := r.Keys(access.KeyFilter{
		Search: r.Query.Get("search"), Email: r.Query.Get("email"), Owner: access.KeyOwner(kind),
		UserID: r.Query.Get("user_id"), TeamID: r.Query.Get("team_id"),
	})
	return f.pageReply(faces.RenderAll(r, store.Slice(keys, w), f.renderKey), len(keys)), err
}

func (f Service) getKey(r *faces.Request) (faces.Reply, error) {
	k, err := r.Key(r.PathID())
	return faces.OK(f.renderKey(r, k)), err
}

// KeyEdit is what an update or a rotation may change in a key.
type KeyEdit struct {
	Alias       faces.NullableString `json:"alias"`
	Description faces.NullableString `json:"description"`
	ExpiresAt   faces.NullableString `json:"expires_at"`
}

func (in KeyEdit) change() (access.KeyChange, error) {
	change := access.KeyChange{Alias: in.Alias.Value, Description: in.Description.Value}
	if in.ExpiresAt.Value == nil {
		return change, nil
	}
	change.ExpiresAt = new(time.Time)
	if *in.ExpiresAt.Value == "" {
		return change, nil
	}
	at, err := time.Parse(time.RFC3339, *in.ExpiresAt.Value)
	if at = at.UTC().Truncate(time.Millisecond); err != nil || at.Year() > 9999 || at.IsZero() {
		return change, account.Refuse(account.Invalid, "expires_at must be a future RFC 3339 time, such as 2030-01-31T00:00:00Z")
	}
	change.ExpiresAt = &at
	return change, nil
}

type keyCreate struct {
	KeyEdit
	Type            string `json:"type"`
	UserID          string `json:"user_id"`
	TeamID          string `json:"team_id"`
	CreatedBy       string `json:"created_by"`
	SystemGenerated bool   `json:"system_generated"`
}

func (f Service) createKey(r *faces.Request, in keyCreate) (faces.Reply, error) {
	change, err := in.change()
	kind := strings.ToUpper(in.Type)
	if err = cmp.Or(err, faces.Required("type", f.Native || kind != ""), faces.OneOf("type", kind, "USER", "TEAM")); err != nil {
		return faces.Reply{}, err
	}
	k := change.Apply(access.Key{UserID: in.UserID, TeamID: in.TeamID, CreatedBy: in.CreatedBy})
	create := r.CreateKey
	switch {
	case in.SystemGenerated && (k.UserID != "" || k.TeamID != "" || kind == "TEAM"):
		return faces.Reply{}, account.Refuse(account.Invalid, "system_generated makes the key's owner, so it takes type USER and no user_id or team_id")
	case in.SystemGenerated:
		create = r.CreateSystemKey
	case (k.UserID == "") == (k.TeamID == ""), kind != "" && !strings.EqualFold(kind, string(k.Owner())):
		return faces.Reply{}, account.Refuse(account.Invalid, "give user_id for type USER, or team_id for type TEAM")
	}
	issued, err := create(k)
	return faces.Created(f.renderIssuedKey(issued)), err
}

func (f Service) updateKey(r *faces.Request, in KeyEdit) (faces.Reply, error) {
	change, err := in.change()
	if err != nil {
		return faces.Reply{}, err
	}
	k, err := r.UpdateKey(r.PathID(), change)
	return faces.OK(f.renderKey(r, k)), err
}

// RotateKey gives a key a new secret. The old one works until the overlap ends.
func (f Service) RotateKey(r *faces.Request, in KeyEdit, overlap time.Duration) (faces.Reply, error) {
	change, err := in.change()
	if err != nil {
		return faces.Reply{}, err
	}
	issued, err := r.RotateKey(r.PathID(), change, overlap)
	return faces.OK(f.renderIssuedKey(issued)), err
}
