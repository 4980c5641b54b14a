package testkit

import (
	"maps"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// Values are the attributes of an object. Those left out are null.
type Values map[string]tftypes.Value

// Text is a string value.
func Text(s string) tftypes.Value { return tftypes.NewValue(tftypes.String, s) }

// Texts turns names and their strings, in turn, into Values.
func Texts(pairs ...string) Values {
	values := Values{}
	for i := 0; i < len(pairs); i += 2 {
		values[pairs[i]] = Text(pairs[i+1])
	}
	return values
}

// TextList is a list of strings.
func TextList(texts ...string) tftypes.Value {
	return tftypes.NewValue(tftypes.List{ElementType: tftypes.String}, textValues(texts))
}

// TextSet is a set of strings.
func TextSet(texts ...string) tftypes.Value {
	return tftypes.NewValue(tftypes.Set{ElementType: tftypes.String}, textValues(texts))
}

func textValues(texts []string) []tftypes.Value {
	values := make([]tftypes.Value, len(texts))
	for i, s := range texts {
		values[i] = Text(s)
	}
	return values
}

// Strings returns the attributes that are known strings, and not null.
func (v Values) Strings() map[string]string {
	texts := map[string]string{}
	for name, value := range v {
		var s string
		if !value.IsNull() && value.As(&s) == nil {
			texts[name] = s
		}
	}
	return texts
}

// Instance is a resource as Terraform holds it. State is nil if there is none.
type Instance struct {
	Type            string
	State, Identity Values
	Private         []byte
	// DisplayName is set in the results of a list.
	DisplayName string
}

// Outcome is the diagnostics of a call, as text.
type Outcome struct{ Errors, Warnings string }

func (o *Outcome) add(diagnostics []*tfprotov6.Diagnostic) {
	for _, d := range diagnostics {
		into := &o.Warnings
		if d.Severity == tfprotov6.DiagnosticSeverityError {
			into = &o.Errors
		}
		*into += d.Summary + ": " + d.Detail + "\n"
	}
}

// Succeeded unwraps the result of a call: it stops the test if there were errors.
func Succeeded[T any](v T, o Outcome) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if o.Errors != "" {
			t.Fatal(strings.TrimSpace(o.Errors))
		}
		return v
	}
}

// Protocol calls the provider as Terraform does, for one run. It reaches what the
// installed Terraform is too old for, and starts no process.
type Protocol struct {
	Server     tfprotov6.ProviderServer
	Schemas    *tfprotov6.GetProviderSchemaResponse
	Identities map[string]*tfprotov6.ResourceIdentitySchema

	t testing.TB
}

// Protocol returns a newly configured provider.
func (a *Account) Protocol() *Protocol { return a.ProtocolWith(Values{}) }

// ProtocolWith is Protocol with arguments in the provider block.
func (a *Account) ProtocolWith(arguments Values) *Protocol {
	a.t.Helper()
	ctx, p := a.t.Context(), &Protocol{t: a.t, Server: a.Provider()()}
	p.Schemas = Got(p.Server.GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{}))(a.t)
	identities := Got(p.Server.GetResourceIdentitySchemas(ctx, &tfprotov6.GetResourceIdentitySchemasRequest{}))(a.t)
	p.Identities = identities.IdentitySchemas
	configured := Got(p.Server.ConfigureProvider(ctx, &tfprotov6.ConfigureProviderRequest{Config: p.encode(p.Schemas.Provider.ValueType(), arguments)}))(a.t)
	var o Outcome
	o.add(p.Schemas.Diagnostics)
	o.add(identities.Diagnostics)
	o.add(configured.Diagnostics)
	return Succeeded(p, o)(a.t)
}

func (p *Protocol) encode(objectType tftypes.Type, values Values) *tfprotov6.DynamicValue {
	p.t.Helper()
	value := tftypes.NewValue(objectType, nil)
	if object, ok := objectType.(tftypes.Object); ok && values != nil {
		all := map[string]tftypes.Value{}
		for name, attributeType := range object.AttributeTypes {
			all[name] = tftypes.NewValue(attributeType, nil)
		}
		maps.Copy(all, values)
		value = tftypes.NewValue(objectType, all)
	}
	return new(Got(tfprotov6.NewDynamicValue(objectType, value))(p.t))
}

func (p *Protocol) decode(objectType tftypes.Type, encoded *tfprotov6.DynamicValue) Values {
	p.t.Helper()
	if encoded == nil {
		return nil
	}
	value := Got(encoded.Unmarshal(objectType))(p.t)
	if value.IsNull() {
		return nil
	}
	var values map[string]tftypes.Value
	Must(p.t, value.As(&values))
	return values
}

func (p *Protocol) encodeState(typeName string, values Values) *tfprotov6.DynamicValue {
	return p.encode(p.Schemas.ResourceSchemas[typeName].ValueType(), values)
}

func (p *Protocol) encodeIdentity(typeName string, values Values) *tfprotov6.ResourceIdentityData {
	if values == nil {
		return nil
	}
	return &tfprotov6.ResourceIdentityData{IdentityData: p.encode(p.Identities[typeName].ValueType(), values)}
}

func (p *Protocol) instance(typeName string, state *tfprotov6.DynamicValue, identity *tfprotov6.ResourceIdentityData, private []byte) Instance {
	i := Instance{Type: typeName, State: p.decode(p.Schemas.ResourceSchemas[typeName].ValueType(), state), Private: private}
	if identity != nil {
		i.Identity = p.decode(p.Identities[typeName].ValueType(), identity.IdentityData)
	}
	return i
}

// Upgrade opens a resource's attributes as a state file has them.
func (p *Protocol) Upgrade(typeName string, attributes, private []byte) (_ Instance, o Outcome) {
	p.t.Helper()
	resp := Got(p.Server.UpgradeResourceState(p.t.Context(), &tfprotov6.UpgradeResourceStateRequest{
		TypeName: typeName, RawState: &tfprotov6.RawState{JSON: attributes},
	}))(p.t)
	o.add(resp.Diagnostics)
	return p.instance(typeName, resp.UpgradedState, nil, private), o
}

// Refresh reads a resource.
func (p *Protocol) Refresh(i Instance) (_ Instance, o Outcome) {
	p.t.Helper()
	resp := Got(p.Server.ReadResource(p.t.Context(), &tfprotov6.ReadResourceRequest{
		TypeName: i.Type, CurrentState: p.encodeState(i.Type, i.State), CurrentIdentity: p.encodeIdentity(i.Type, i.Identity), Private: i.Private,
	}))(p.t)
	o.add(resp.Diagnostics)
	return p.instance(i.Type, resp.NewState, resp.NewIdentity, resp.Private), o
}

// Import imports by an ID or by an identity, and refreshes what it found.
func (p *Protocol) Import(typeName, id string, identity Values) (_ Instance, o Outcome) {
	p.t.Helper()
	resp := Got(p.Server.ImportResourceState(p.t.Context(), &tfprotov6.ImportResourceStateRequest{
		TypeName: typeName, ID: id, Identity: p.encodeIdentity(typeName, identity),
	}))(p.t)
	if o.add(resp.Diagnostics); o.Errors != "" {
		return Instance{}, o
	}
	found := resp.ImportedResources[0]
	return p.Refresh(p.instance(typeName, found.State, found.Identity, found.Private))
}

// Plan plans a create, or an update in place: it stops the test at a replacement.
func (p *Protocol) Plan(prior Instance, config Values) (_ Instance, o Outcome) {
	p.t.Helper()
	proposed := maps.Clone(config)
	for _, a := range p.Schemas.ResourceSchemas[prior.Type].Block.Attributes {
		if _, set := config[a.Name]; !set && a.Computed && prior.State != nil {
			proposed[a.Name] = prior.State[a.Name]
		}
	}
	resp := Got(p.Server.PlanResourceChange(p.t.Context(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: prior.Type, Config: p.encodeState(prior.Type, config), ProposedNewState: p.encodeState(prior.Type, proposed),
		PriorState: p.encodeState(prior.Type, prior.State), PriorIdentity: p.encodeIdentity(prior.Type, prior.Identity), PriorPrivate: prior.Private,
	}))(p.t)
	if len(resp.RequiresReplace) > 0 && prior.State != nil {
		p.t.Fatalf("%s would be replaced because of %v", prior.Type, resp.RequiresReplace)
	}
	o.add(resp.Diagnostics)
	return p.instance(prior.Type, resp.PlannedState, resp.PlannedIdentity, resp.PlannedPrivate), o
}

// Apply plans and applies a create, or an update in place.
func (p *Protocol) Apply(prior Instance, config Values) (Instance, Outcome) {
	p.t.Helper()
	plan, o := p.Plan(prior, config)
	if o.Errors != "" {
		return prior, o
	}
	resp := Got(p.Server.ApplyResourceChange(p.t.Context(), &tfprotov6.ApplyResourceChangeRequest{
		TypeName: prior.Type, Config: p.encodeState(prior.Type, config), PriorState: p.encodeState(prior.Type, prior.State),
		PlannedState: p.encodeState(prior.Type, plan.State), PlannedIdentity: p.encodeIdentity(prior.Type, plan.Identity), PlannedPrivate: plan.Private,
	}))(p.t)
	o.add(resp.Diagnostics)
	return p.instance(prior.Type, resp.NewState, resp.NewIdentity, resp.Private), o
}

// PlanDestroy plans a deletion, and returns the instance with its planned private state.
func (p *Protocol) PlanDestroy(prior Instance) (_ Instance, o Outcome) {
	p.t.Helper()
	null := p.encodeState(prior.Type, nil)
	resp := Got(p.Server.PlanResourceChange(p.t.Context(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: prior.Type, Config: null, ProposedNewState: null, PriorState: p.encodeState(prior.Type, prior.State), PriorPrivate: prior.Private,
	}))(p.t)
	o.add(resp.Diagnostics)
	prior.Private = resp.PlannedPrivate
	return prior, o
}

// Destroy applies a deletion that PlanDestroy has planned.
func (p *Protocol) Destroy(planned Instance) (o Outcome) {
	p.t.Helper()
	null := p.encodeState(planned.Type, nil)
	o.add(Got(p.Server.ApplyResourceChange(p.t.Context(), &tfprotov6.ApplyResourceChangeRequest{
		TypeName: planned.Type, Config: null, PlannedState: null, PriorState: p.encodeState(planned.Type, planned.State), PlannedPrivate: planned.Private,
	}))(p.t).Diagnostics)
	return o
}

// ReadData validates and reads a data source.
func (p *Protocol) ReadData(typeName string, config Values) (_ Values, o Outcome) {
	p.t.Helper()
	ctx, objectType := p.t.Context(), p.Schemas.DataSourceSchemas[typeName].ValueType()
	encoded := p.encode(objectType, config)
	o.add(Got(p.Server.ValidateDataResourceConfig(ctx, &tfprotov6.ValidateDataResourceConfigRequest{TypeName: typeName, Config: encoded}))(p.t).Diagnostics)
	if o.Errors != "" {
		return nil, o
	}
	resp := Got(p.Server.ReadDataSource(ctx, &tfprotov6.ReadDataSourceRequest{TypeName: typeName, Config: encoded}))(p.t)
	o.add(resp.Diagnostics)
	return p.decode(objectType, resp.State), o
}

// List validates and runs a list block. Unlike Terraform, it reads on past the limit.
func (p *Protocol) List(typeName string, filters Values, limit int64, includeResource bool) (results []Instance, o Outcome) {
	p.t.Helper()
	server, ok := p.Server.(tfprotov6.ListResourceServer)
	if !ok {
		p.t.Fatal("the provider's server does not serve list resources")
	}
	ctx, config := p.t.Context(), p.encode(p.Schemas.ListResourceSchemas[typeName].ValueType(), filters)
	o.add(Got(server.ValidateListResourceConfig(ctx, &tfprotov6.ValidateListResourceConfigRequest{TypeName: typeName, Config: config}))(p.t).Diagnostics)
	if o.Errors != "" {
		return nil, o
	}
	stream := Got(server.ListResource(ctx, &tfprotov6.ListResourceRequest{TypeName: typeName, Config: config, Limit: limit, IncludeResource: includeResource}))(p.t)
	for result := range stream.Results {
		if o.add(result.Diagnostics); result.Identity != nil {
			i := p.instance(typeName, result.Resource, result.Identity, nil)
			i.DisplayName = result.DisplayName
			results = append(results, i)
		}
	}
	return results, o
}
