package provider

import (
	"context"
	"encoding/json"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

const (
	notesKey = "rbac"
	// freshFor is how long after its creation a missing object may just be lag.
	freshFor = time.Minute
)

// notes are what a resource keeps in private state. Their JSON is part of the
// state format: add fields, and never change one.
type notes struct {
	// IDs names the object, or both halves of a pair. Terraform hides the old
	// state when it plans a replacement, but passes these on.
	IDs       []string  `json:"ids,omitempty"`
	CreatedAt time.Time `json:"created_at,omitzero"`

	// Reinvite marks the plan of a replacement that only resends an invitation.
	Reinvite *reinvite `json:"reinvite,omitempty"`

	Key keyNotes `json:"key,omitzero"`
}

// private is the framework's private state, whose type cannot be imported.
type private interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

func readNotes(ctx context.Context, from private, diags *diag.Diagnostics) (n notes) {
	data, problems := from.GetKey(ctx, notesKey)
	diags.Append(problems...)
	if len(data) > 0 {
		if err := json.Unmarshal(data, &n); err != nil {
			diags.AddError("Cannot read the resource's private state", err.Error())
		}
	}
	return n
}

func (n notes) save(ctx context.Context, to private, diags *diag.Diagnostics) {
	data, err := json.Marshal(n)
	if err != nil {
		diags.AddError("Cannot write the resource's private state", err.Error())
		return
	}
	diags.Append(to.SetKey(ctx, notesKey, data)...)
}

// created returns the notes of an object that was just made.
func (s *session) created(ids ...string) notes { return notes{IDs: ids, CreatedAt: s.now()} }

// ref names an object in state.
func (s *session) ref(n notes, id, name string) client.Ref {
	return client.Ref{ID: id, Name: name, Fresh: s.now().Sub(n.CreatedAt) < freshFor}
}
