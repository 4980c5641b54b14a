package provider

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// keyFields are what the key resource and the key data sources share.
type keyFields struct {
	ID          types.String `tfsdk:"id"`
	UserID      types.String `tfsdk:"user_id"`
	TeamID      types.String `tfsdk:"team_id"`
	Alias       types.String `tfsdk:"alias"`
	Description types.String `tfsdk:"description"`
	ExpiresAt   types.String `tfsdk:"expires_at"`
	RotatedAt   types.String `tfsdk:"rotated_at"`
	CreatedAt   types.String `tfsdk:"created_at"`
}

func newKeyFields(k access.Key) keyFields {
	return keyFields{
		ID: types.StringValue(k.ID), UserID: textOrNull(k.UserID), TeamID: textOrNull(k.TeamID),
		Alias:       ifShown(k.NotShown, access.FieldAlias, types.StringValue(k.Alias), nullText),
		Description: ifShown(k.NotShown, access.FieldDescription, types.StringValue(k.Description), nullText),
		ExpiresAt:   timeOrNull(k.ExpiresAt), RotatedAt: timeOrNull(k.RotatedAt), CreatedAt: timeOrNull(k.CreatedAt),
	}
}

type keyModel struct {
	keyFields
	User        types.String `tfsdk:"user"`
	Team        types.String `tfsdk:"team"`
	ExpiresIn   types.String `tfsdk:"expires_in"`
	RotateAfter types.String `tfsdk:"rotate_after"`
	Triggers    types.Map    `tfsdk:"rotation_triggers"`
	Overlap     types.String `tfsdk:"rotation_overlap"`
	Secret      types.String `tfsdk:"secret"`
	AccessKey   types.String `tfsdk:"access_key"`
}

// keyFacts are the facts that rotation is planned from.
type keyFacts struct {
	// CheckedAt is the time of the last refresh. Plans use it in place of a clock.
	CheckedAt time.Time `json:"checked_at,omitzero"`
	// IssuedAt is when the secret was issued or the key imported, by our clock.
	IssuedAt time.Time `json:"issued_at,omitzero"`
	// Stamp is the platform's time for the secret in state. A later one means
	// that someone else rotated the key, which sets Stale.
	Stamp time.Time `json:"stamp,omitzero"`
	Stale bool      `json:"stale,omitempty"`
	// ExpiresAt is the expiry that was last set.
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// with returns the model showing k. What the platform leaves out stays as it was.
func (m keyModel) with(k access.Key, n keyFacts) keyModel {
	prior := m.keyFields
	k.RotatedAt = cmp.Or(k.RotatedAt, n.IssuedAt)
	if k.UserID == "" && k.TeamID == "" {
		k.UserID, k.TeamID = prior.UserID.ValueString(), prior.TeamID.ValueString()
	}
	m.keyFields = newKeyFields(k)
	m.ExpiresAt = sameInstant(prior.ExpiresAt, m.ExpiresAt)
	keepUnshown(k.NotShown, access.FieldAlias, &m.Alias, prior.Alias)
	keepUnshown(k.NotShown, access.FieldDescription, &m.Description, prior.Description)
	keepUnshown(k.NotShown, access.FieldExpiresAt, &m.ExpiresAt, prior.ExpiresAt)
	keepUnshown(k.NotShown, access.FieldCreatedAt, &m.CreatedAt, prior.CreatedAt)
	m.AccessKey = textOrNull(cmp.Or(shownAccessKey(k), m.AccessKey.ValueString()))
	return m
}

func shownAccessKey(k access.Key) string {
	if k.NotShown.Has(access.FieldAccessKey) {
		return ""
	}
	return k.AccessKey
}

func (m keyModel) user() reference { return reference{m.User, m.UserID} }
func (m keyModel) team() reference { return reference{m.Team, m.TeamID} }

// awaitOwner returns a key with nothing but the owner that the arguments name.
func (s *session) awaitOwner(ctx context.Context, user, team reference) (k access.Key, err error) {
	if k.UserID, err = s.awaitID(ctx, client.KindUser, user); err == nil {
		k.TeamID, err = s.awaitID(ctx, client.KindTeam, team)
	}
	return k, err
}

// oneOwner checks user_id against the other three.
func oneOwner() validator.String {
	return stringvalidator.ExactlyOneOf(path.MatchRoot("user"), path.MatchRoot("team"), path.MatchRoot("team_id"))
}

const oneOwnerText = " Set exactly one of `user`, `team`, `user_id` and `team_id`."

// sameInstant prefers the spelling in use to another of the same time.
func sameInstant(inUse, other types.String) types.String {
	if given(inUse) && given(other) && access.SameSecond(timeOf(inUse), timeOf(other)) {
		return inUse
	}
	return other
}

// issued returns the model and the private state for a new secret.
func (m keyModel) issued(k access.IssuedKey, now time.Time) (keyModel, keyFacts) {
	n := keyFacts{CheckedAt: now, IssuedAt: now, Stamp: k.RotatedAt, ExpiresAt: k.ExpiresAt}
	m = m.with(k.Key, n)
	m.Secret = textOrNull(k.Secret)
	return m, n
}

// expiry is the planned expiry, which is zero for none.
func (m keyModel) expiry(now time.Time) time.Time {
	if m.ExpiresAt.IsUnknown() && given(m.ExpiresIn) {
		return expiryAfter(now, m.ExpiresIn)
	}
	return timeOf(m.ExpiresAt)
}

// expiryAfter rounds up to a second, so that a key never gets less than it asked for.
func expiryAfter(now time.Time, life types.String) time.Time {
	return now.Add(durationOf(life)).Add(time.Second - 1).Truncate(time.Second)
}

func (m keyModel) operation() operation {
	return operation{noun: "API key", name: cmp.Or(m.Alias.ValueString(), m.ID.ValueString())}
}

type keyResource struct{ base }

var _ managed = (*keyResource)(nil)

func newKeyResource() resource.Resource { return &keyResource{base{typeName: "rbac_api_key"}} }

func (*keyResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	owner := func(kind client.Kind, description string) schema.StringAttribute {
		return schema.StringAttribute{
			Optional: true, Validators: text(nameRule(kind)),
			MarkdownDescription: description + "Renaming the owner keeps the key, and naming another replaces it." + oneOwnerText,
		}
	}
	userID := idAttribute(client.KindUser)
	userID.Validators = append(userID.Validators, oneOwner())
	secret := computedText("The secret. It is unknown in a plan exactly when it will change, and null for an imported key until its first rotation.")
	secret.Sensitive = true
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.Keys, "An API key that rotates in place. Its secret is kept in state: for one that is not, use the ephemeral `rbac_api_key`."),
		Attributes: map[string]schema.Attribute{
			"id":          computedText("The key's ID, which a rotation keeps."),
			"user":        owner(client.KindUser, "The user or service account that the key acts as. "+userNaming),
			"team":        owner(client.KindTeam, "The name of the team whose roles the key acts with. "),
			"user_id":     userID,
			"team_id":     idAttribute(client.KindTeam),
			"alias":       optionalText("A short name. Defaults to empty. Changing it keeps the secret."),
			"description": optionalText("Free text. Defaults to empty."),
			"expires_at": optionalText("When the key stops working, in RFC 3339 with any offset. Defaults to never, or to what `expires_in` gives.",
				isTime, stringvalidator.ConflictsWith(path.MatchRoot("expires_in"))),
			"expires_in": schema.StringAttribute{
				Optional: true, Validators: text(isLifetime),
				MarkdownDescription: "How long the key works, such as `90d`, counted from each rotation and from a change to this value. An expired key plans a rotation. No default.",
			},
			"rotate_after": schema.StringAttribute{
				Optional: true, Validators: text(isLifetime),
				MarkdownDescription: "The age, such as `30d`, at which a plan rotates the secret. An imported key's age counts from its import. Defaults to never.",
			},
			"rotation_triggers": schema.MapAttribute{
				Optional: true, ElementType: types.StringType,
				MarkdownDescription: "Any values; a change rotates the secret. Removing them all does not, nor does first adding them to an imported key. Defaults to none.",
			},
			"rotation_overlap": schema.StringAttribute{
				Optional: true, Validators: text(isDuration),
				MarkdownDescription: withPlatforms(driver.KeyOverlap, "How long the old secret goes on working after a rotation, such as `1h`. By default it stops at once."),
			},
			"secret":     secret,
			"access_key": computedText("The public half of the key, where keys are pairs (`firefly`). Null elsewhere."),
			"rotated_at": computedText("When the current secret was issued."),
			"created_at": computedText("When the key was created."),
		},
	}
}

func (r *keyResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan keyModel) (keyModel, privateState, operation, error) {
		want, err := r.awaitOwner(ctx, plan.user(), plan.team())
		if err = cmp.Or(err, pastExpiry(plan.ExpiresAt, r.now())); err != nil {
			return plan, privateState{}, plan.operation(), err
		}
		plan.UserID, plan.TeamID = textOrNull(want.UserID), textOrNull(want.TeamID)
		want.Alias, want.Description, want.ExpiresAt = plan.Alias.ValueString(), plan.Description.ValueString(), plan.expiry(r.now())
		k, err := r.client.CreateKey(ctx, want)
		n := r.created(k.ID)
		change, _ := access.KeyChange{Alias: &want.Alias, Description: &want.Description, ExpiresAt: &want.ExpiresAt}.Pending(k.Key)
		n.Unconfirmed = unconfirmedBy(err, change)
		var actual keyModel
		actual, n.Key = plan.issued(k, r.now())
		return actual, n, plan.operation(), err
	})
}

func (r *keyResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state keyModel, n *privateState) (keyModel, operation, error) {
		n.IDs = []string{state.ID.ValueString()}
		k, err := r.client.Key(ctx, r.ref(*n, n.IDs[0], ""))
		stamp := cmp.Or(k.RotatedAt, k.CreatedAt)
		n.Key.CheckedAt, n.Key.IssuedAt, n.Key.Stamp = r.now(), cmp.Or(n.Key.IssuedAt, r.now()), cmp.Or(n.Key.Stamp, stamp)
		otherPair := shownAccessKey(k) != "" && given(state.AccessKey) && k.AccessKey != state.AccessKey.ValueString()
		n.Key.Stale = !state.Secret.IsNull() && (n.Key.Stale || otherPair || stamp.After(n.Key.Stamp))
		now := state.with(k, n.Key)
		if err == nil {
			now.User, err = r.readName(ctx, client.KindUser, now.user())
		}
		if err == nil {
			now.Team, err = r.readName(ctx, client.KindTeam, now.team())
		}
		return now, state.operation(), err
	})
}

func (r *keyResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state keyModel, n *privateState) (keyModel, operation, error) {
		ref := r.ref(*n, state.ID.ValueString(), "")
		if err := r.confirmOwner(ctx, plan, state); err != nil {
			return state, state.operation(), err
		}
		change := access.KeyChange{Alias: plan.Alias.ValueStringPointer(), Description: plan.Description.ValueStringPointer(), ExpiresAt: new(plan.expiry(r.now()))}
		if err := r.impact.Guard(ctx, impact.KeyWrite{Before: keyInState(state), ExpiresAt: *change.ExpiresAt, Rotates: plan.Secret.IsUnknown()}); err != nil {
			return state, state.operation(), err
		}
		if plan.Secret.IsUnknown() {
			k, err := r.client.RotateKey(ctx, ref, change, durationOf(plan.Overlap))
			if k.Secret == "" {
				return state, state.operation(), err
			}
			var actual keyModel
			plan.AccessKey = state.AccessKey // it stays, unless the platform shows a new one
			actual, n.Key = plan.issued(k, r.now())
			// The old secret is dead, so the new one is kept whatever else failed.
			resp.Diagnostics.Append(resp.State.Set(ctx, actual)...)
			return actual, state.operation(), err
		}

		rest, differs := change.Pending(access.Key{Alias: state.Alias.ValueString(), Description: state.Description.ValueString(), ExpiresAt: timeOf(state.ExpiresAt)})
		if len(differs) == 0 {
			plan.ExpiresAt, n.Key.ExpiresAt = state.ExpiresAt, *change.ExpiresAt
			return plan, state.operation(), nil
		}
		rest.Alias = restated(rest.Alias, plan.Alias, emptyText, types.String.ValueString)
		rest.Description = restated(rest.Description, plan.Description, emptyText, types.String.ValueString)
		rest.ExpiresAt = restated(rest.ExpiresAt, plan.ExpiresAt, emptyText, timeOf)
		k, err := r.client.UpdateKey(ctx, ref, rest)
		if err == nil {
			n.Key.ExpiresAt = *change.ExpiresAt
		}
		return plan.with(k, n.Key), state.operation(), err
	})
}

// confirmOwner checks what the plan took for granted: that a new name which nothing
// had yet is the same owner's.
func (r *keyResource) confirmOwner(ctx context.Context, plan, state keyModel) error {
	if plan.User.Equal(state.User) && plan.Team.Equal(state.Team) || plan.User.IsNull() && plan.Team.IsNull() {
		return nil
	}
	owner, err := r.awaitOwner(ctx, reference{name: plan.User}, reference{name: plan.Team})
	if err == nil && (owner.UserID != state.UserID.ValueString() || owner.TeamID != state.TeamID.ValueString()) {
		return fmt.Errorf("%q turned out to be another owner, and a key cannot change hands. Apply again: the next plan replaces the key",
			plan.User.ValueString()+plan.Team.ValueString())
	}
	return err
}

func (r *keyResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state keyModel, n privateState) (operation, error) {
		if err := r.impact.Guard(ctx, impact.KeyWrite{Before: keyInState(state), Deletes: true}); err != nil {
			return state.operation(), err
		}
		ref := r.ref(n, state.ID.ValueString(), "")
		if err := refuseRemaking(ctx, n, state.operation(), ref, r.client.UpdateKey); err != nil {
			return state.operation(), err
		}
		return state.operation(), r.client.DeleteKey(ctx, ref)
	})
}

func (r *keyResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.Keys, "a key's ID, or an alias that only one key has", func(id string, withNames bool) (keyModel, error) {
		k, err := r.client.ResolveKey(ctx, id)
		if err == nil {
			resp.Diagnostics.AddWarning("An imported key has no secret",
				fmt.Sprintf("A secret cannot be read again, so that of the key %q is null. The key goes on working. "+
					"To get a secret into state, rotate it: add rotation_triggers, apply, then change one.", cmp.Or(k.Alias, k.ID)))
		}
		m := importedKey(k)
		m.User, m.Team = byName(withNames && given(m.UserID), emptyText, nullText), byName(withNames && given(m.TeamID), emptyText, nullText)
		return m, err
	})
}

func importedKey(k access.Key) keyModel {
	return keyModel{keyFields: newKeyFields(k), Triggers: types.MapNull(types.StringType), AccessKey: textOrNull(shownAccessKey(k))}
}
