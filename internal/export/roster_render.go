package export

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/roster"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

//go:embed roster.tf.tmpl
var rosterText string

var rosterTemplate = template.Must(template.New(rosterFile).Parse(rosterText))

// rosterConfig fills the template. Its text is HCL already.
type rosterConfig struct {
	// Teams and Others are the entries of two maps.
	Teams, Others []string
	HasTeams      bool
	// Roles are the addresses of the folder's role blocks.
	Roles []string
	// Arguments are those of rbac_user that the file has under the same name.
	Arguments                      []string
	Description, Resend, OnDestroy bool
}

// The other columns hold what a plan would change if it were left out.
const (
	descriptionColumn = "description"
	resendColumn      = "resend_expired_invite"
)

// rosterFiles comes after the blocks, so that it can refer to them.
func (w *writer) rosterFiles() ([]file, error) {
	people := w.people()
	table, err := people.CSV()
	if err != nil {
		return nil, err
	}
	if _, err := roster.Parse(peopleFile, table, roster.Rules{}); err != nil {
		return nil, fmt.Errorf("a roster cannot hold this account, so nothing was written: %w", err)
	}
	var config bytes.Buffer
	if err := rosterTemplate.Execute(&config, w.rosterConfig(people)); err != nil {
		return nil, err
	}
	w.importRoster(tfstate.User, peopleBlock, driver.Rows(w.roster.users, func(u access.User) string { return u.ID }), w.roster.hasRoles)
	w.importRoster(tfstate.Members, membersBlock, driver.Rows(w.roster.teams, func(t access.Team) string { return t.ID }), true)
	w.moveToRoster()
	files := []file{{peopleFile, table}, {rosterFile, hclwrite.Format(config.Bytes())}}
	if len(w.roster.oldPeople) > 0 {
		files = slices.Insert(files, 0, file{oldPeopleFile, w.roster.oldPeople})
	}
	return files, nil
}

func (w *writer) people() *roster.Roster {
	teams := map[string][]roster.Grant{}
	for _, t := range w.roster.teams {
		for _, id := range access.Set(t.MemberIDs...) {
			teams[id] = append(teams[id], roster.Grant{Name: t.Name})
		}
	}
	r, notes := &roster.Roster{HasTeams: w.platform.Has(driver.AddMember), HasRoles: w.roster.hasRoles}, reasons{}
	for _, u := range w.roster.users {
		p, shown := w.row(u), fields{platform: w.platform, notShown: u.NotShown}
		p.Teams = teams[u.ID]
		switch {
		case u.Enabled() || !shown.has(driver.UserEnabled, access.FieldStatus):
		case len(p.Teams)+len(p.Roles) == 0:
			p.Status = roster.Left
		default:
			notes.add("Disabled people who still have teams or roles got no status, since left would take those away", w.label(tfstate.User, u.ID))
		}
		if shown.has(driver.UserOverrides, access.FieldOverrides) && len(u.Overrides) > 0 {
			notes.add("A roster does not manage permission_overrides, which these people keep", w.label(tfstate.User, u.ID))
		}
		r.People = append(r.People, p)
	}
	notes.report(w.warn)
	return r
}

func (w *writer) row(u access.User) roster.Person {
	shown := fields{platform: w.platform, notShown: u.NotShown}
	text := func(feature driver.Feature, field access.Fields, value string) string {
		if shown.has(feature, field) {
			return value
		}
		return ""
	}
	p := roster.Person{
		Email: roster.EmailKey(u.Email), Name: text(driver.UserName, access.FieldName, u.Name),
		FirstName: text(driver.UserNames, access.FieldFirstName, u.FirstName), LastName: text(driver.UserNames, access.FieldLastName, u.LastName),
		Position: text(driver.UserPosition, access.FieldPosition, u.Position), ExternalID: text(driver.ExternalID, access.FieldExternalID, u.ExternalID),
		Extra: map[string]string{},
	}
	if description := text(driver.UserDescription, access.FieldDescription, u.Description); description != "" {
		p.Extra[descriptionColumn] = description
	}
	if shown.has(driver.Invitations, access.FieldStatus) && u.Status == access.InviteExpired {
		p.Extra[resendColumn] = "no"
	}
	if w.roster.hasRoles {
		names := driver.Rows(u.RoleIDs, func(id string) string { return w.names[tfstate.Object{Type: tfstate.Role, ID: id}] })
		p.Roles = driver.Rows(access.Set(names...), func(name string) roster.Grant { return roster.Grant{Name: name} })
	}
	return p
}

func (w *writer) rosterConfig(r *roster.Roster) rosterConfig {
	hasColumn := func(name string) bool {
		return slices.ContainsFunc(r.People, func(p roster.Person) bool { return p.Extra[name] != "" })
	}
	c := rosterConfig{HasTeams: r.HasTeams, Description: hasColumn(descriptionColumn), Resend: hasColumn(resendColumn)}
	for _, a := range []struct {
		name    string
		feature driver.Feature
	}{
		{"name", driver.UserName}, {"first_name", driver.UserNames}, {"last_name", driver.UserNames}, {"position", driver.UserPosition},
		{"external_id", driver.ExternalID}, {"roles", driver.UserRoles}, {"enabled", driver.UserEnabled},
	} {
		if w.platform.Has(a.feature) {
			c.Arguments = append(c.Arguments, a.name)
		}
	}
	for _, u := range w.roster.users {
		c.OnDestroy = c.OnDestroy || w.roster.own[tfstate.Object{Type: tfstate.User, ID: u.ID}].DisablesOnDestroy
	}
	for id := range w.Roles {
		o := tfstate.Object{Type: tfstate.Role, ID: id}
		if block, _ := rootAddress(cmp.Or(w.written[o], w.roster.own[o].Address)); block != "" && r.HasRoles {
			c.Roles = access.With(c.Roles, block)
		}
	}
	for _, t := range w.roster.teams {
		key := display.HCL(t.Name)
		c.Teams = append(c.Teams, fmt.Sprintf("%s = %s", key, w.refer(tfstate.Object{Type: tfstate.Team, ID: t.ID}, true).Bytes()))
		var others []string
		for _, o := range linkTo("users", tfstate.User, t.MemberIDs...).targets {
			if w.roster.keys[o] == "" {
				others = append(others, string(w.refer(o, true).Bytes()))
			}
		}
		if len(others) > 0 {
			c.Others = append(c.Others, fmt.Sprintf("%s = [%s]", key, strings.Join(access.Set(others...), ", ")))
		}
	}
	return c
}

// importRoster writes one import block for those of the objects that no state has.
func (w *writer) importRoster(t tfstate.Type, address string, ids []string, byName bool) {
	var entries []hclwrite.ObjectAttrTokens
	for _, id := range ids {
		o := tfstate.Object{Type: t, ID: id}
		if byName {
			id = tfstate.ByNamePrefix + id
		}
		if w.roster.own[o].Address == "" {
			entries = append(entries, hclwrite.ObjectAttrTokens{Name: quoted(w.roster.keys[o]), Value: quoted(id)})
		}
	}
	if len(entries) > 0 {
		b := w.block(importsFile, "import")
		b.SetAttributeRaw("for_each", hclwrite.TokensForObject(entries))
		b.AppendNewline()
		b.SetAttributeRaw("to", expression(address+"[each.key]"))
		b.SetAttributeRaw("id", expression("each.value"))
	}
}
