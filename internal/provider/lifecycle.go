package provider

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// source is a configuration, a plan or a state.
type source interface {
	Get(ctx context.Context, target any) diag.Diagnostics
}

// sink is a plan or a state.
type sink interface {
	Set(ctx context.Context, value any) diag.Diagnostics
}

// load decodes a source. A null one gives the zero model, whose values are null.
func load[M any](ctx context.Context, from source, diags *diag.Diagnostics) (model M) {
	var decoded *M
	diags.Append(from.Get(ctx, &decoded)...)
	if decoded != nil {
		model = *decoded
	}
	return model
}

// store encodes a model into a plan or a state, unless that holds it already.
// Decoding and encoding are most of what an unchanged object costs.
func store[M any](ctx context.Context, into sink, held, model M, diags *diag.Diagnostics) {
	if !reflect.DeepEqual(held, model) {
		diags.Append(into.Set(ctx, model)...)
	}
}

// storeResult stores the outcome of a create or an update. What the plan knew stays
// as planned, so that a change by someone else since then, such as an accepted
// invitation, is left for the next refresh and cannot make the result inconsistent.
func storeResult[M any](ctx context.Context, plan tfsdk.Plan, state *tfsdk.State, actual M, diags *diag.Diagnostics) {
	if diags.Append(state.Set(ctx, actual)...); diags.HasError() {
		return
	}
	var planned, result map[string]tftypes.Value
	if err := errors.Join(plan.Raw.As(&planned), state.Raw.As(&result)); err != nil {
		diags.AddError("Cannot store the result", err.Error())
		return
	}
	for name, value := range planned {
		if value.IsFullyKnown() {
			result[name] = value
		}
	}
	state.Raw = tftypes.NewValue(state.Raw.Type(), result)
}

// beginWrite reports whether a create, an update or a delete can go ahead.
func (b *base) beginWrite(ctx context.Context, n privateState, diags *diag.Diagnostics) bool {
	if !b.connected(diags) || diags.HasError() || !b.onAccount(ctx, n.Account, diags) {
		return false
	}
	if b.onOtherAccount.Load() {
		// A create has no marks of its own, but belongs to the same state.
		diags.Append(otherAccount())
		return false
	}
	b.applying.Store(true)
	return true
}

// create is the Create of a resource. build returns the model and its private state. One
// with IDs means that the object exists, so it goes into state even with an error.
func create[M any](
	ctx context.Context, r *base, req resource.CreateRequest, resp *resource.CreateResponse,
	build func(plan M) (M, privateState, operation, error),
) {
	plan := decode[M](ctx, req.Plan.Raw, &resp.Diagnostics)
	if !r.beginWrite(ctx, privateState{}, &resp.Diagnostics) {
		return
	}
	defer r.passOnWarnings(&resp.Diagnostics)
	actual, n, op, err := build(plan)
	exists := len(n.IDs) > 0 && n.IDs[0] != ""
	if err != nil {
		resp.Diagnostics.Append(r.failure("create", op, err))
	}
	if err != nil && exists {
		resp.Diagnostics.AddWarning(fmt.Sprintf("The %s %q is in state, unfinished", op.noun, op.name),
			"Terraform marks it tainted, so the next apply replaces it. To finish it in place instead, run terraform untaint on it first.")
	}
	if n.Unconfirmed != nil {
		n.Unconfirmed.Config = configDigest(ctx, req.Config)
	}
	if exists {
		r.learnAccount(ctx, &n)
		storeResult(ctx, req.Plan, &resp.State, actual, &resp.Diagnostics)
		r.setIdentity(ctx, resp.State.Raw, resp.Identity, &resp.Diagnostics)
		n.save(ctx, resp.Private, &resp.Diagnostics)
	}
}

// refresh is the Read of a resource. Only ErrGone takes an object out of state.
func refresh[M any](ctx context.Context, r *base, req resource.ReadRequest, resp *resource.ReadResponse, read func(M, *privateState) (M, operation, error)) {
	state := decode[M](ctx, req.State.Raw, &resp.Diagnostics)
	n := readPrivate(ctx, req.Private, &resp.Diagnostics)
	r.setIdentity(ctx, req.State.Raw, resp.Identity, &resp.Diagnostics)
	if r.client == nil || resp.Diagnostics.HasError() || !r.onAccount(ctx, n.Account, &resp.Diagnostics) {
		return
	}
	n.Replacement, n.Reinvite, n.Announced = nil, nil, false
	defer r.passOnWarnings(&resp.Diagnostics)
	actual, op, err := read(state, &n)
	switch {
	case errors.Is(err, client.ErrGone):
		resp.State.RemoveResource(ctx)
		// Terraform hands this on to the plan of the create, which would take it for a replacement.
		privateState{}.save(ctx, resp.Private, &resp.Diagnostics)
		if n.Account.IsZero() && !r.allowAccountChange {
			resp.Diagnostics.AddWarning("This state does not say which account it belongs to", fmt.Sprintf(
				"The %s %q was not found, and counts as deleted. Before you apply, check that the provider's credentials are for the right account.", op.noun, op.name))
		}
	case err != nil:
		resp.Diagnostics.Append(r.failure("read", op, err))
	default:
		store(ctx, &resp.State, state, actual, &resp.Diagnostics)
		r.learnAccount(ctx, &n)
		r.rememberUnconfirmed(n)
		n.save(ctx, resp.Private, &resp.Diagnostics)
	}
}

// update is the Update of a resource. After an error the old state stays, so
// that the next apply tries the same change.
func update[M any](
	ctx context.Context, r *base, req resource.UpdateRequest, resp *resource.UpdateResponse,
	write func(plan, state M, n *privateState) (M, operation, error),
) {
	plan, state := decode[M](ctx, req.Plan.Raw, &resp.Diagnostics), decode[M](ctx, req.State.Raw, &resp.Diagnostics)
	n := readPrivate(ctx, req.Private, &resp.Diagnostics)
	if !r.beginWrite(ctx, n, &resp.Diagnostics) {
		return
	}
	n.Replacement = nil
	defer r.passOnWarnings(&resp.Diagnostics)
	actual, op, err := write(plan, state, &n)
	if err != nil {
		resp.Diagnostics.Append(r.failure("update", op, err))
	} else {
		storeResult(ctx, req.Plan, &resp.State, actual, &resp.Diagnostics)
		r.learnAccount(ctx, &n)
	}
	r.setIdentity(ctx, resp.State.Raw, resp.Identity, &resp.Diagnostics)
	n.save(ctx, resp.Private, &resp.Diagnostics)
}

// destroy is the Delete of a resource.
func destroy[M any](ctx context.Context, r *base, req resource.DeleteRequest, resp *resource.DeleteResponse, remove func(M, privateState) (operation, error)) {
	state := decode[M](ctx, req.State.Raw, &resp.Diagnostics)
	n := readPrivate(ctx, req.Private, &resp.Diagnostics)
	if !r.beginWrite(ctx, n, &resp.Diagnostics) {
		return
	}
	defer r.passOnWarnings(&resp.Diagnostics)
	if op, err := remove(state, n); err != nil {
		resp.Diagnostics.Append(r.failure("delete", op, err))
	}
}

// importState is the ImportState of a resource. shape is what its import ID looks like.
func importState[M any](
	ctx context.Context, r *base, req resource.ImportStateRequest, resp *resource.ImportStateResponse,
	needs driver.Feature, shape string, find func(id string, withNames bool) (M, error),
) {
	id := r.importID(req, &resp.Diagnostics)
	if !r.connected(&resp.Diagnostics) || !r.offers(&resp.Diagnostics, r.typeName, needs) || resp.Diagnostics.HasError() {
		return
	}
	model, err := find(strings.CutPrefix(id, tfstate.ByNamePrefix))
	if errors.Is(err, client.ErrGone) || errors.Is(err, errImportShape) {
		resp.Diagnostics.AddError("Cannot import "+r.typeName, sentence(err.Error())+"\n\nThe import ID is "+shape+".")
		return
	}
	if err != nil {
		resp.Diagnostics.Append(r.failure("import", operation{noun: r.typeName, name: id}, err))
		return
	}
	resp.Diagnostics.Append(resp.State.Set(ctx, model)...)
	r.setImportedIdentity(ctx, req, resp)
}
