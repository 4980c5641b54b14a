package provider

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
)

type rosterModel struct {
	Path    types.String            `tfsdk:"path"`
	Teams   types.Set               `tfsdk:"teams"`
	People  map[string]rosterPerson `tfsdk:"people"`
	Members map[string][]string     `tfsdk:"members"`
}

type rosterPerson struct {
	Name       types.String            `tfsdk:"name"`
	FirstName  types.String            `tfsdk:"first_name"`
	LastName   types.String            `tfsdk:"last_name"`
	Position   types.String            `tfsdk:"position"`
	ExternalID types.String            `tfsdk:"external_id"`
	Enabled    types.Bool              `tfsdk:"enabled"`
	Roles      types.Set               `tfsdk:"roles"`
	Teams      types.Set               `tfsdk:"teams"`
	Extra      map[string]types.String `tfsdk:"extra"`
}

// rosterSource is not a dataSource, since it needs no connection and has warnings.
type rosterSource struct{ *session }

var _ datasource.DataSourceWithConfigure = (*rosterSource)(nil)

func newRosterSource() datasource.DataSource { return &rosterSource{} }

func (*rosterSource) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = "rbac_roster"
}

func (d *rosterSource) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	d.session, _ = req.ProviderData.(*session)
}

func (*rosterSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	person := attributes{
		"name":        outText(withPlatforms(driver.UserName, "The display name.")),
		"first_name":  outText(withPlatforms(driver.UserNames, "The given name.")),
		"last_name":   outText(withPlatforms(driver.UserNames, "The family name.")),
		"position":    outText(withPlatforms(driver.UserPosition, "The job title.")),
		"external_id": outText(withPlatforms(driver.ExternalID, "What your own directory calls the person.")),
		"enabled": outFlag(withPlatforms(driver.UserEnabled,
			"`true` for the status `active`, and `false` for `left` or after the day in `until`. Null for an empty status, so that a lock by hand holds.")),
		"roles": outSet(withPlatforms(driver.UserRoles, "The roles that have not ended. An empty cell means none.")),
		"teams": outSet(withPlatforms(driver.AddMember, "The teams that have not ended. An empty cell means none.")),
		"extra": schema.MapAttribute{
			Computed: true, ElementType: types.StringType,
			MarkdownDescription: "The other columns, named in snake case: `Cost Centre` is `cost_centre`. An empty cell is null.",
		},
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.ListUsers, "People, with their teams and roles, from a CSV or YAML file. It makes no request."),
		Attributes: attributes{
			"path": schema.StringAttribute{
				Required: true, Validators: text(notBlank),
				MarkdownDescription: "The file. It is read as YAML if its name ends in `.yaml`, `.yml` or `.json`, and otherwise as CSV.",
			},
			"teams": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: setOf(notBlank),
				MarkdownDescription: "The teams that the file may name. Any other is an error. Take them from a local, not from a resource. Omitted, any name is allowed.",
			},
			"people": schema.MapNestedAttribute{
				Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: person},
				MarkdownDescription: "The people, by email in lower case. An empty profile cell is null, and so is a column that the file lacks or the platform cannot hold. " +
					"Where the platform cannot disable a user, someone who has left is not here.",
			},
			"members": schema.MapAttribute{
				Computed: true, ElementType: types.SetType{ElemType: types.StringType},
				MarkdownDescription: withPlatforms(driver.AddMember, "The emails of each team's members. It has every one of `teams`, spelt as there, even if it is empty."),
			},
		},
	}
}

func (d *rosterSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	diags := &resp.Diagnostics
	m := load[rosterModel](ctx, req.Config, diags)
	if d.session == nil || d.platform == nil {
		diags.AddError("The platform is not known yet", "What a roster holds depends on the platform, so give the provider a platform that is known before the apply.")
	}
	if diags.HasError() {
		return
	}
	rules := roster.Rules{OneRole: d.platform.OneRole, NeedsRole: d.platform.FixedRoles != nil}
	if given(m.Teams) {
		rules.Teams = append([]string{}, elements(m.Teams)...)
	}
	r, err := roster.ReadFile(m.Path.ValueString(), rules)
	if err != nil {
		diags.AddAttributeError(path.Root("path"), "Cannot read the roster", err.Error())
		return
	}
	if len(r.Warnings) > 0 {
		diags.AddAttributeWarning(path.Root("path"), "The roster may not say what you mean", r.Warnings.Error())
	}
	if ending := d.fill(&m, r); len(ending) > 0 {
		diags.AddAttributeWarning(path.Root("path"), "Access ends within a week",
			strings.Join(ending, "\n")+"\n\nThe first apply after that day, in UTC, takes it away.")
	}
	diags.Append(resp.State.Set(ctx, m)...)
}

// fill sets people and members as they are now, and returns what ends soon.
func (d *rosterSource) fill(m *rosterModel, r *roster.Roster) (ending []string) {
	now := d.now()
	hasTeams, hasRoles := r.HasTeams && !d.lacks(driver.AddMember), r.HasRoles && !d.lacks(driver.UserRoles)
	m.People = map[string]rosterPerson{}
	if hasTeams || given(m.Teams) && !d.lacks(driver.AddMember) {
		m.Members = map[string][]string{}
		for _, team := range elements(m.Teams) {
			m.Members[team] = []string{}
		}
	}
	for _, p := range r.People {
		if !hasTeams {
			p.Teams = nil
		}
		if !hasRoles {
			p.Roles = nil
		}
		for _, team := range p.Teams {
			// A team stays when its last member's time is up.
			if m.Members[team.Name] == nil {
				m.Members[team.Name] = []string{}
			}
		}
		for _, note := range p.EndingSoon(now) {
			ending = append(ending, roster.Problem{File: m.Path.ValueString(), Line: p.Line, Cause: note}.String())
		}
		if p = p.At(now); p.Status == roster.Left && d.lacks(driver.UserEnabled) {
			continue
		}
		person := newRosterPerson(d.platform, p)
		person.Teams, person.Roles = grantNames(hasTeams, p.Teams), grantNames(hasRoles, p.Roles)
		m.People[p.Email] = person
		for _, team := range p.Teams {
			m.Members[team.Name] = append(m.Members[team.Name], p.Email)
		}
	}
	return ending
}

func newRosterPerson(platform *driver.Platform, p roster.Person) rosterPerson {
	text := func(f driver.Feature, s string) types.String {
		return ifSupported(platform, f, textOrNull(s), nullText)
	}
	person := rosterPerson{
		Name: text(driver.UserName, p.Name), FirstName: text(driver.UserNames, p.FirstName), LastName: text(driver.UserNames, p.LastName),
		Position: text(driver.UserPosition, p.Position), ExternalID: text(driver.ExternalID, p.ExternalID),
		Enabled: types.BoolNull(), Extra: map[string]types.String{},
	}
	if p.Status != roster.Unstated && platform.Has(driver.UserEnabled) {
		person.Enabled = types.BoolValue(p.Status == roster.Active)
	}
	for name, value := range p.Extra {
		person.Extra[name] = textOrNull(value)
	}
	return person
}

func grantNames(managed bool, grants []roster.Grant) types.Set {
	if !managed {
		return nullSet
	}
	return textSet(driver.Rows(grants, func(g roster.Grant) string { return g.Name }))
}
