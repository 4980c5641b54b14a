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
	"github.com/hashicorp/terraform-plugin-framework/diag"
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

// planReference plans one reference.
func (p *planner) planReference(ctx context.Context, kind client.Kind, config, state reference) (reference, impact.IDs) {
	if !config.id.IsNull() {
		p.refuseIgnoredID(string(kind), string(kind)+"_id", given(config.name) && given(config.id) && !sameCase(state.name, config.name).Equal(state.name))
		if !p.creating && !config.id.Equal(state.id) {
			p.replace.Append(path.Root(string(kind) + "_id"))
		}
		return config, idOf(config.id)
	}
	planned := reference{sameCase(state.name, config.name), types.StringUnknown()}
	switch name := planned.name.ValueString(); {
	case config.name.IsNull():
		planned.id = nullText
	case config.name.IsUnknown():
	case planned.name.Equal(state.name) && (p.names == nil || !p.names.Gives(kind, name)):
		planned.id = state.id
	default:
		ids, fixed := p.resolveNames(ctx, kind, string(kind), idOf(state.id).Known, name)
		if fixed {
			planned.id = types.StringValue(ids.Known[0])
		}
		return planned, ids
	}
	ids := idOf(planned.id)
	ids.ByName = true
	return planned, ids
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
		if given(state.ids) && (p.names == nil || !p.names.Gives(kind, elements(names)...)) {
			return state, idsOf(state.ids)
		}
	}
	kept, others := p.keptMembers(p.private, state.ids, elements(names))
	ids, fixed := p.resolveNames(ctx, kind, string(kind)+"s", elements(state.ids), others...)
	ids.Known = access.With(ids.Known, kept...)
	if ids.Incomplete = ids.Incomplete || !fullyKnown(names); fixed && !ids.Incomplete {
		planned.ids = textSet(ids.Known)
	}
	return planned, ids
}

// resolveNames returns IDs and stand-ins. fixed means that the platform has every name
// already. Only then can the IDs be planned: Terraform plans again during the apply,
// where the resource that gives out a name may come later than it did in the plan.
func (p *planner) resolveNames(ctx context.Context, kind client.Kind, attribute string, priorIDs []string, names ...string) (ids impact.IDs, fixed bool) {
	if p.names == nil {
		return impact.IDs{Incomplete: true, Missing: true}, false
	}
	for _, name := range names {
		id, err := p.names.Resolve(ctx, kind, name)
		missing, isMissing := errors.AsType[*impact.MissingError](err)
		switch {
		case isMissing && kind == client.KindRole && p.platform.FixedRoles != nil:
			p.refuseFixedRole(attribute, name)
		case isMissing:
			p.diags.Append(diag.WithPath(path.Root(attribute), missingName(missing)))
		case err != nil:
			p.diags.Append(explain("look up", operation{noun: string(kind), name: name}, err))
		}
		ids.Known, ids.Missing = append(ids.Known, id), ids.Missing || err != nil
	}
	ids.Known, ids.ByName = access.Set(ids.Known...), true
	p.declare(ctx, impact.Declaration{After: driver.Rows(access.Without(ids.Known, priorIDs...), func(id string) impact.Claim { return impact.Use(kind, id) })})
	return ids, !ids.Missing && !p.names.Gives(kind, names...)
}

// missingName is only a warning, since a resource that is planned later may give out the name.
func missingName(e *impact.MissingError) diag.Diagnostic {
	return diag.NewWarningDiagnostic(fmt.Sprintf("No %s is named %q yet", e.Kind, e.Name), "The apply fails here unless something has that name by then. "+e.Advice())
}

// refuseIgnoredID is for a configuration that has both forms, which only
// ignore_changes can bring about.
func (p *planner) refuseIgnoredID(nameArgument, idArgument string, nameChanges bool) {
	if nameChanges && !p.creating {
		p.diags.AddAttributeError(path.Root(nameArgument), "Cannot change "+nameArgument, fmt.Sprintf(
			"ignore_changes lists %[2]s, so this change to %[1]s could not take effect. List %[1]s there in place of %[2]s, or neither.", nameArgument, idArgument))
	}
}

func lowerCase(names types.Set) []string { return driver.Rows(elements(names), strings.ToLower) }

func sameNames(a, b types.Set) bool {
	return given(a) && given(b) && fullyKnown(a) && fullyKnown(b) && access.SameSet(lowerCase(a), lowerCase(b))
}

// awaitID returns the ID of a reference during the apply, which is "" for none.
func (s *session) awaitID(ctx context.Context, kind client.Kind, ref reference) (string, error) {
	if given(ref.id) || !given(ref.name) {
		return ref.id.ValueString(), nil
	}
	return s.names.Await(ctx, kind, ref.name.ValueString())
}

// awaitIDs returns the IDs of a set of references during the apply. With a
// *MissingError for each name that nothing has, it returns those of the others.
func (s *session) awaitIDs(ctx context.Context, kind client.Kind, refs references) (types.Set, error) {
	if given(refs.ids) || !given(refs.names) {
		return refs.ids, nil
	}
	var ids []string
	var missing []error
	for _, name := range elements(refs.names) {
		id, err := s.names.Await(ctx, kind, name)
		switch {
		case isMissing(err):
			missing = append(missing, err)
		case err != nil:
			return refs.ids, err
		default:
			ids = append(ids, id)
		}
	}
	return textSet(ids), errors.Join(missing...)
}

func isMissing(err error) bool {
	_, missing := errors.AsType[*impact.MissingError](err)
	return missing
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
