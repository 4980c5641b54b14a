package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// A resource refers to a user, a role or a team by a name argument, or by the ID
// argument beside it. With names the IDs are computed; with IDs the names are null.

// reference is a pair of arguments such as team and team_id.
type reference struct{ name, id types.String }

// references is a pair of arguments such as roles and role_ids.
type references struct{ names, ids types.Set }

// label is how messages call what is referred to.
func (r reference) label() string { return cmp.Or(r.name.ValueString(), r.id.ValueString()) }

// isSet reports whether a configuration has either argument.
func (r references) isSet() bool { return !r.names.IsNull() || !r.ids.IsNull() }

const userNaming = "A user's name is their email, or the identifier or name of one who has no email. "

func nameRule(kind client.Kind) rule {
	if kind == client.KindUser {
		return isUserName
	}
	return notBlank
}

// nameAttribute is the name argument of a reference, of which exactly one form is set.
func nameAttribute(kind client.Kind, description string) schema.StringAttribute {
	id := string(kind) + "_id"
	return schema.StringAttribute{
		Optional: true, Validators: text(nameRule(kind), stringvalidator.ExactlyOneOf(path.MatchRoot(id))),
		MarkdownDescription: fmt.Sprintf("%s Case is ignored. Set either this or `%s`.", description, id),
	}
}

func idAttribute(kind client.Kind) schema.StringAttribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Validators: text(notBlank),
		MarkdownDescription: fmt.Sprintf("The %[1]s's ID. Changing it replaces the resource. It is computed when `%[1]s` is set.", kind),
	}
}

// rolesAttribute is the roles of a user or a team.
func rolesAttribute(f driver.Feature, description string) schema.SetAttribute {
	return schema.SetAttribute{
		Optional: true, ElementType: types.StringType,
		Validators:          slices.Concat(setOf(notBlank), []validator.Set{setvalidator.ConflictsWith(path.MatchRoot("role_ids"))}),
		MarkdownDescription: withPlatforms(f, description+" Case is ignored. Set this or `role_ids`; with neither, roles are not managed."),
	}
}

// planReference plans one reference. missing is set for a name that nothing has yet.
func (p *planner) planReference(ctx context.Context, kind client.Kind, config, state reference) (planned reference, ids impact.IDs, missing bool) {
	if !config.id.IsNull() {
		p.refuseIgnoredID(string(kind), string(kind)+"_id", given(config.name) && given(config.id) && !sameCase(state.name, config.name).Equal(state.name))
		if !p.creating && !config.id.Equal(state.id) {
			p.replace.Append(path.Root(string(kind) + "_id"))
		}
		return config, idOf(config.id), false
	}
	planned = reference{sameCase(state.name, config.name), types.StringUnknown()}
	switch name := planned.name.ValueString(); {
	case config.name.IsNull():
		planned.id = nullText
	case config.name.IsUnknown():
	case planned.name.Equal(state.name) && (p.names == nil || p.names.Unchanged(kind, name)):
		planned.id = state.id
	case p.names == nil:
		missing = true
	default:
		id, found := p.resolveName(ctx, kind, string(kind), name)
		if !impact.IsNew(id) {
			planned.id = types.StringValue(id)
		}
		return planned, impact.IDs{Known: []string{id}}, !found
	}
	return planned, idOf(planned.id), missing
}

// planList plans a set of references. proposed stands for the IDs unless names are used.
func (p *planner) planList(ctx context.Context, kind client.Kind, config, state references, proposed types.Set) (references, impact.IDs) {
	names := config.names
	if names.IsNull() || !config.ids.IsNull() {
		p.refuseIgnoredID(string(kind)+"s", string(kind)+"_ids", given(names) && given(config.ids) && !sameNames(state.names, names))
		return references{names, proposed}, impact.IDs{Known: elements(proposed), Incomplete: !fullyKnown(config.ids)}
	}
	planned := references{names, types.SetUnknown(types.StringType)}
	if sameNames(state.names, names) {
		planned.names = state.names
		if given(state.ids) && (p.names == nil || p.names.Unchanged(kind, elements(names)...)) {
			return state, idsOf(state.ids)
		}
	}
	if p.names == nil {
		return planned, impact.IDs{Incomplete: true}
	}
	ids := impact.IDs{Incomplete: !fullyKnown(names)}
	for _, name := range elements(names) {
		id, _ := p.resolveName(ctx, kind, string(kind)+"s", name)
		ids.Known = append(ids.Known, id)
	}
	ids.Known = access.Set(ids.Known...)
	if !ids.Incomplete && !slices.ContainsFunc(ids.Known, impact.IsNew) {
		planned.ids = textSet(ids.Known)
	}
	return planned, ids
}

// resolveName returns an ID or a stand-in. A name that nothing has is only a
// warning, since a resource that is planned later may make it.
func (p *planner) resolveName(ctx context.Context, kind client.Kind, attribute, name string) (id string, found bool) {
	id, err := p.names.Resolve(ctx, kind, name)
	_, missing := errors.AsType[*impact.MissingError](err)
	switch {
	case missing && kind == client.KindRole && p.platform.FixedRoles != nil:
		p.refuseFixedRole(attribute, name)
	case missing:
		p.diags.AddAttributeWarning(path.Root(attribute), fmt.Sprintf("No %s is named %q", kind, name),
			"The apply will fail here unless something makes it first: "+err.Error())
	case err != nil:
		p.diags.Append(explain("look up", operation{noun: string(kind), name: name}, err))
		return impact.NewID(name), false
	}
	return id, err == nil
}

// refuseIgnoredID is for a configuration that has both forms, which only
// ignore_changes can bring about.
func (p *planner) refuseIgnoredID(nameArgument, idArgument string, nameChanges bool) {
	if nameChanges && !p.creating {
		p.diags.AddAttributeError(path.Root(nameArgument), "Cannot change "+nameArgument, fmt.Sprintf(
			"ignore_changes lists %[2]s, so this change to %[1]s could not take effect. List %[1]s there in place of %[2]s, or neither.", nameArgument, idArgument))
	}
}

func sameNames(a, b types.Set) bool {
	lower := func(set types.Set) []string { return driver.Rows(elements(set), strings.ToLower) }
	return given(a) && given(b) && fullyKnown(a) && fullyKnown(b) && access.SameSet(lower(a), lower(b))
}

// awaitID returns the ID of a reference during the apply, which is "" for none.
func (s *session) awaitID(ctx context.Context, kind client.Kind, ref reference) (string, error) {
	if given(ref.id) || !given(ref.name) {
		return ref.id.ValueString(), nil
	}
	return s.names.Await(ctx, kind, ref.name.ValueString())
}

// awaitIDs returns the IDs of a set of references during the apply.
func (s *session) awaitIDs(ctx context.Context, kind client.Kind, refs references) (types.Set, error) {
	if given(refs.ids) || !given(refs.names) {
		return refs.ids, nil
	}
	var ids []string
	for _, name := range elements(refs.names) {
		id, err := s.names.Await(ctx, kind, name)
		if err != nil {
			return refs.ids, err
		}
		ids = append(ids, id)
	}
	return textSet(ids), nil
}

// readName returns the present name of what a reference by name refers to.
func (s *session) readName(ctx context.Context, kind client.Kind, ref reference) (types.String, error) {
	if ref.name.IsNull() || ref.id.IsNull() {
		return nullText, nil
	}
	names, err := s.spell(ctx, kind, []string{ref.id.ValueString()}, []string{ref.name.ValueString()})
	if err != nil {
		return ref.name, err
	}
	return types.StringValue(names[0]), nil
}

// readNames is readName for a set.
func (s *session) readNames(ctx context.Context, kind client.Kind, refs references) (types.Set, error) {
	if refs.names.IsNull() || refs.ids.IsNull() {
		return refs.names, nil
	}
	names, err := s.spell(ctx, kind, elements(refs.ids), elements(refs.names))
	return textSet(names), err
}

// spell names objects, as inUse spells them where it does. One that is gone or
// shows no name is called by its ID.
func (s *session) spell(ctx context.Context, kind client.Kind, ids, inUse []string) (names []string, _ error) {
	spellings := map[string][]string{}
	for _, name := range inUse {
		spellings[strings.ToLower(name)] = append(spellings[strings.ToLower(name)], name)
	}
	seen := map[string]bool{}
	for _, id := range ids {
		object, err := s.client.NameOf(ctx, kind, id)
		if err != nil && !errors.Is(err, client.ErrGone) {
			return nil, err
		}
		lower := strings.ToLower(object.Name)
		// A second object of the same name must not hide behind the first.
		if lower == "" || seen[lower] || slices.Contains(spellings[strings.ToLower(id)], id) {
			names = append(names, id)
			continue
		}
		seen[lower] = true
		if spelt := spellings[lower]; spelt != nil {
			names = append(names, spelt...)
		} else {
			names = append(names, object.Name)
		}
	}
	return names, nil
}

// byName is the name argument of an import: null, or else empty until the
// refresh that follows fills it in.
func byName[V any](wanted bool, empty, null V) V {
	if wanted {
		return empty
	}
	return null
}
