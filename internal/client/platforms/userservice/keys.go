package userservice

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const keysPath = "/user-service/api-keys"

var editableKey = editable{path: keysPath, writable: []string{"alias", "description", "expires_at"}}

// key takes both spellings of a key pair: Firefly's login is in camel case, and
// its IAM fields mostly are not.
type key struct {
	ID             string                    `json:"id"`
	UserID         driver.Field[driver.ID]   `json:"user_id"`
	TeamID         driver.Field[driver.ID]   `json:"team_id"`
	Alias          driver.Field[string]      `json:"alias"`
	Description    driver.Field[string]      `json:"description"`
	CreatedBy      driver.Name               `json:"created_by"`
	ExpiresAt      driver.Field[driver.Time] `json:"expires_at"`
	CreatedAt      driver.Field[driver.Time] `json:"created_at"`
	RotatedAt      driver.Field[driver.Time] `json:"rotated_at"`
	Secret         driver.Field[string]      `json:"secret"`
	AccessKey      driver.Field[string]      `json:"accessKey"`
	SecretKey      driver.Field[string]      `json:"secretKey"`
	AccessKeySnake driver.Field[string]      `json:"access_key"`
	SecretKeySnake driver.Field[string]      `json:"secret_key"`
}

func (w key) model() access.Key {
	var hidden access.Fields
	k := access.Key{
		ID: w.ID, UserID: string(w.UserID.Value()), TeamID: string(w.TeamID.Value()), CreatedBy: string(w.CreatedBy),
		AccessKey: unmasked(w.AccessKey, w.AccessKeySnake),

		Alias:       w.Alias.Read(&hidden, access.FieldAlias),
		Description: w.Description.Read(&hidden, access.FieldDescription),
		ExpiresAt:   w.ExpiresAt.Read(&hidden, access.FieldExpiresAt).Time,
		CreatedAt:   w.CreatedAt.Read(&hidden, access.FieldCreatedAt).Time,
		RotatedAt:   w.RotatedAt.Read(&hidden, access.FieldRotatedAt).Time,
	}
	k.NotShown = hidden | access.FieldOwner.If(k.UserID == "" && k.TeamID == "") | access.FieldAccessKey.If(k.AccessKey == "")
	return k
}

func (w key) issued() access.IssuedKey {
	return access.IssuedKey{Key: w.model(), Secret: unmasked(w.Secret, w.SecretKey, w.SecretKeySnake)}
}

var masks = regexp.MustCompile(`[*•●]{3}|…|\.\.\.|(?i:x{8}|redacted)`)

// unmasked returns the first spelling of a credential that is there in full.
func unmasked(spellings ...driver.Field[string]) string {
	for _, field := range spellings {
		if value := field.Value(); value != "" && !masks.MatchString(value) {
			return value
		}
	}
	return ""
}

// expiry is null for the zero time.
type expiry struct{ time.Time }

func (e expiry) MarshalJSON() ([]byte, error) {
	if e.IsZero() {
		return []byte("null"), nil
	}
	return e.UTC().MarshalJSON()
}

type keyBody struct {
	Type           string  `json:"type,omitempty"`
	UserID         string  `json:"user_id,omitempty"`
	TeamID         string  `json:"team_id,omitempty"`
	CreatedBy      string  `json:"created_by,omitempty"`
	Alias          *string `json:"alias,omitempty"`
	Description    *string `json:"description,omitempty"`
	ExpiresAt      *expiry `json:"expires_at,omitempty"`
	OverlapSeconds int64   `json:"overlap_seconds,omitempty"`
}

func newKeyBody(c access.KeyChange) keyBody {
	body := keyBody{Alias: c.Alias, Description: c.Description}
	if c.ExpiresAt != nil {
		body.ExpiresAt = &expiry{*c.ExpiresAt}
	}
	return body
}

// ListKeys implements driver.Driver.
func (d Driver) ListKeys(ctx context.Context, filter *access.KeyFilter, at driver.Position) (driver.Page[access.Key], error) {
	f := access.Value(filter)
	query := driver.Query("search", cmp.Or(f.Search, searchable(f.Alias)), "email", f.Email, "type", strings.ToUpper(string(f.Owner)),
		"user_id", f.UserID, "team_id", f.TeamID)
	return list(ctx, d, keysPath, filter != nil, query, at, key.model)
}

// GetKey implements driver.Driver.
func (d Driver) GetKey(ctx context.Context, id string) (access.Key, error) {
	return call(ctx, d, http.MethodGet, driver.Path(keysPath+"/%s", id), nil, key.model)
}

// CreateKey implements driver.Driver.
func (d Driver) CreateKey(ctx context.Context, k access.Key) (access.IssuedKey, error) {
	given, _ := access.KeyChange{Alias: &k.Alias, Description: &k.Description, ExpiresAt: &k.ExpiresAt}.Pending(access.Key{})
	body := newKeyBody(given)
	body.Type, body.UserID, body.TeamID, body.CreatedBy = strings.ToUpper(string(k.Owner())), k.UserID, k.TeamID, d.Settings(driver.Creator)
	return call(ctx, d, http.MethodPost, keysPath, body, key.issued)
}

// UpdateKey implements driver.Driver.
func (d Driver) UpdateKey(ctx context.Context, id string, c access.KeyChange) (access.Key, error) {
	return update(ctx, d, editableKey, id, newKeyBody(c), key.model)
}

// RotateKey implements driver.Driver.
func (d Driver) RotateKey(ctx context.Context, id string, c access.KeyChange, overlap time.Duration) (access.IssuedKey, error) {
	body := newKeyBody(c)
	body.OverlapSeconds = int64(math.Ceil(overlap.Seconds()))
	return call(ctx, d, http.MethodPost, driver.Path(keysPath+"/%s/rotate", id), body, key.issued)
}

// DeleteKey implements driver.Driver.
func (d Driver) DeleteKey(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, keysPath+"/%s", id)
}
