package provider

import (
	"context"
	"encoding/json"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

const (
	privateKey = "rbac"
	// freshFor is how long after its creation a missing object may just be lag.
	freshFor = time.Minute
)

// privateState is what a resource keeps out of the user's sight. Its JSON is part of the
// state format: add fields, and never change one.
type privateState struct {
	// IDs names the object, or both halves of a pair. Terraform hides the old
	// state when it plans a replacement, but passes these on.
	IDs       []string  `json:"ids,omitempty"`
	CreatedAt time.Time `json:"created_at,omitzero"`

	// Account tells the account that the object is on from any other.
	Account client.AccountMarks `json:"account,omitzero"`

	// Announced marks the plan of a deletion whose warnings Terraform shows.
	Announced bool `json:"announced,omitempty"`

	// Reinvite marks the plan of a replacement that only resends an invitation.
	Reinvite *reinvite `json:"reinvite,omitempty"`

	// Replacement goes from the first pass of a plan to the second, and on to the
	// delete. It is never kept in state.
	Replacement *replacement `json:"replacement,omitempty"`

	// Unconfirmed is set on an object whose create failed for what the platform did not show.
	Unconfirmed *unconfirmed `json:"unconfirmed,omitempty"`

	// Members holds a member list's IDs by lower-case name, as the last refresh saw them.
	Members map[string]string `json:"members,omitempty"`

	Key keyFacts `json:"key,omitzero"`
}

// replacement is what the second pass needs to know of the object that it replaces.
type replacement struct {
	Name string `json:"name"`
	// Disables is set for a user whose on_destroy is disable.
	Disables bool `json:"disables,omitempty"`
	// Forces is set for a role whose force_destroy is true.
	Forces bool `json:"forces,omitempty"`
	// SameName is set by the second pass, if the new object has the old one's name.
	SameName bool `json:"same_name,omitempty"`
}

// privateStore is the framework's private state, whose type cannot be imported.
type privateStore interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

func readPrivate(ctx context.Context, from privateStore, diags *diag.Diagnostics) (n privateState) {
	data, problems := from.GetKey(ctx, privateKey)
	diags.Append(problems...)
	if len(data) > 0 {
		if err := json.Unmarshal(data, &n); err != nil {
			diags.AddError("Cannot read the resource's private state", err.Error())
		}
	}
	return n
}

func (n privateState) save(ctx context.Context, to privateStore, diags *diag.Diagnostics) {
	data, err := json.Marshal(n)
	if err != nil {
		diags.AddError("Cannot write the resource's private state", err.Error())
		return
	}
	diags.Append(to.SetKey(ctx, privateKey, data)...)
}

// created returns the private state of an object that was just made.
func (s *session) created(ids ...string) privateState {
	return privateState{IDs: ids, CreatedAt: s.now()}
}

// ref names an object in state.
func (s *session) ref(n privateState, id, name string) client.Ref {
	return client.Ref{ID: id, Name: name, Fresh: s.now().Sub(n.CreatedAt) < freshFor}
}
