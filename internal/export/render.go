package export

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// writer builds the new blocks. Objects are written before those that refer to them.
type writer struct {
	*catalog
	platform  *driver.Platform
	addresses *addressBook
	folder    *folder
	force     bool
	warn      func(string)
	// roster is nil unless people go into a file.
	roster *rosterScope

	files   map[string]*hclwrite.File
	written map[tfstate.Object]string
	// importedElsewhere has the addresses that the user's own files import.
	importedElsewhere map[string]bool
}

func (w *writer) render(a access.Account) {
	w.files, w.written, w.importedElsewhere = map[string]*hclwrite.File{}, map[tfstate.Object]string{}, map[string]bool{}
	for _, imp := range w.folder.imports {
		w.importedElsewhere[imp.address] = w.importedElsewhere[imp.address] || !isOwnFile(imp.span.Filename)
	}
	for _, r := range a.Roles {
		w.role(r)
	}
	for _, u := range a.Users {
		if w.roster.address(tfstate.Object{Type: tfstate.User, ID: u.ID}) == "" {
			w.user(u)
			w.assignments(u)
		}
	}
	for _, t := range a.Teams {
		w.team(t)
		if w.roster.address(tfstate.Object{Type: tfstate.Members, ID: t.ID}) == "" {
			w.members(t)
		}
	}
	for _, k := range a.Keys {
		w.key(k)
	}
	if len(w.written) > 0 || w.roster != nil || len(w.folder.otherPlatform) > 0 {
		w.provider()
	}
}

func (w *writer) block(file, kind string, labels ...string) block {
	if w.files[file] == nil {
		w.files[file] = hclwrite.NewEmptyFile()
	}
	body := w.files[file].Body()
	body.AppendNewline()
	return block{body.AppendNewBlock(kind, labels).Body()}
}

func (w *writer) isManaged(o tfstate.Object) bool { return w.addresses.managed.Address(o) != "" }

// wanted reports whether to write an object that needs a name or an owner.
func (w *writer) wanted(o tfstate.Object, required string, shown bool) bool {
	if !w.isManaged(o) && !shown {
		w.warn(fmt.Sprintf("The %s with ID %q was not written, because the platform did not show its %s.", o.Type, o.ID, required))
	}
	return !w.isManaged(o) && shown
}

// resource starts a resource and writes its import block. The caller sets the links.
func (w *writer) resource(file string, o tfstate.Object, links []link, texts ...string) block {
	address, id := w.addresses.address(o, texts...), importID(o)
	w.written[o] = address
	if w.byName(links) {
		id = tfstate.ByNamePrefix + id
	}
	if !w.importedElsewhere[address] {
		imp := w.block(importsFile, "import")
		imp.SetAttributeRaw("to", expression(address))
		imp.text("id", id)
	}
	_, name := splitAddress(address)
	return w.block(file, "resource", string(o.Type), name)
}

// shortName is what to call an object in the name of a block that refers to it.
func (w *writer) shortName(t tfstate.Type, id string) string {
	o := tfstate.Object{Type: t, ID: id}
	if _, name := splitAddress(w.written[o]); name != "" {
		return name
	}
	name, _, _ := strings.Cut(w.names[o], "@")
	return name
}

func (w *writer) provider() {
	switch {
	case !w.folder.hasRequirements:
		required := w.block(providerFile, "terraform").AppendNewBlock("required_providers", nil).Body()
		required.SetAttributeValue("rbac", cty.ObjectVal(map[string]cty.Value{"source": cty.StringVal("rbac-as-code/rbac")}))
	case !w.folder.requiresProvider:
		w.warn(`Add rbac = { source = "rbac-as-code/rbac" } to the folder's required_providers.`)
	}
	if !w.folder.hasProvider {
		w.block(providerFile, "provider", "rbac").text("platform", w.platform.Name)
	}
}

// fields writes the arguments that the platform has, and showed.
type fields struct {
	block
	platform *driver.Platform
	notShown access.Fields
}

func (f fields) has(feature driver.Feature, field access.Fields) bool {
	return f.platform.Has(feature) && !f.notShown.Has(field)
}

func (f fields) optional(feature driver.Feature, field access.Fields, value string) {
	if f.has(feature, field) {
		f.text(field.Names()[0], value)
	}
}

func (w *writer) role(r access.Role) {
	o := tfstate.Object{Type: tfstate.Role, ID: r.ID}
	if r.BuiltIn || !w.wanted(o, "name", r.Name != "") {
		return
	}
	b := fields{w.resource(rolesFile, o, nil, r.Name), w.platform, r.NotShown}
	b.text("name", r.Name)
	b.optional(driver.RoleDescription, access.FieldDescription, r.Description)
	if b.has(driver.RoleScopes, access.FieldIntegrationIDs) {
		b.texts("integration_ids", r.IntegrationIDs)
	}
	if b.has(driver.RoleScopes, access.FieldCloudProviders) {
		b.texts("cloud_providers", r.CloudProviders)
	}
	if r.NotShown.Has(access.FieldPermissions) || slices.ContainsFunc(r.Permissions, func(p string) bool { return access.CheckPermission(p) != nil }) {
		// Left out, they would be emptied; and the provider would refuse to write odd ones.
		b.ignoreChanges("permissions")
		return
	}
	b.texts("permissions", r.Permissions)
}

func (w *writer) user(u access.User) {
	o := tfstate.Object{Type: tfstate.User, ID: u.ID}
	if !w.wanted(o, "email or name", nameArgument(u) != "") {
		return
	}
	var links []link
	if w.platform.Has(driver.UserRoles) && !u.NotShown.Has(access.FieldRoleIDs) && (len(u.RoleIDs) > 0 || w.platform.FixedRoles == nil) &&
		!w.addresses.everywhere.HasPairs(tfstate.Assignment, u.ID) {
		links = append(links, linkTo("roles", tfstate.Role, u.RoleIDs...))
	}
	b := fields{w.resource(usersFile, o, links, w.shortName(tfstate.User, u.ID), u.Label()), w.platform, u.NotShown}
	// A flag is written only in its unusual state. enabled = true would undo a
	// lockout by hand.
	flag := func(feature driver.Feature, field access.Fields, name string, value, usual bool) {
		if b.has(feature, field) && value != usual {
			b.SetAttributeValue(name, cty.BoolVal(value))
		}
	}
	if u.Type == access.ServiceAccount {
		b.optional(driver.ServiceAccounts, access.FieldType, string(u.Type))
	}
	b.optional(driver.UserEmail, access.FieldEmail, u.Email)
	if !w.platform.IdentifierFromEmail || !strings.EqualFold(u.Identifier, u.Email) {
		b.optional(driver.UserIdentifier, access.FieldIdentifier, u.Identifier)
	}
	for _, text := range access.ProfileTexts {
		b.optional(driver.UserFields.FeatureOf(text.Field), text.Field, *text.Of(&u))
	}
	flag(driver.UserSSO, access.FieldSSO, "sso", u.SSO, false)
	flag(driver.UserMFA, access.FieldMFAEnabled, "mfa_enabled", u.MFAEnabled, false)
	flag(driver.UserEnabled, access.FieldStatus, "enabled", u.Enabled(), true)
	flag(driver.Invitations, access.FieldStatus, "resend_expired_invite", u.Status != access.InviteExpired, true)
	w.setLinks(b.block, links)
	if b.has(driver.UserOverrides, access.FieldOverrides) && len(u.Overrides) > 0 {
		flags := map[string]cty.Value{}
		for permission, on := range u.Overrides {
			flags[permission] = cty.BoolVal(on)
		}
		b.SetAttributeValue("permission_overrides", cty.MapVal(flags))
	}
}

func (w *writer) team(t access.Team) {
	o := tfstate.Object{Type: tfstate.Team, ID: t.ID}
	w.warnOfRoles(o, t.RoleIDs)
	if !w.wanted(o, "name", t.Name != "") {
		return
	}
	var links []link
	if w.platform.Has(driver.TeamRoles) && !t.NotShown.Has(access.FieldRoleIDs) {
		links = append(links, linkTo("roles", tfstate.Role, t.RoleIDs...))
	}
	b := fields{w.resource(teamsFile, o, links, t.Name), w.platform, t.NotShown}
	b.text("name", t.Name)
	b.optional(driver.ExternalID, access.FieldExternalID, t.ExternalID)
	b.optional(driver.TeamDescription, access.FieldDescription, t.Description)
	w.setLinks(b.block, links)
}

func (w *writer) key(k access.Key) {
	o, owner := tfstate.Object{Type: tfstate.Key, ID: k.ID}, linkTo("user", tfstate.User, k.UserID)
	if k.Owner() == access.TeamOwned {
		owner = linkTo("team", tfstate.Team, k.TeamID)
	}
	if !w.wanted(o, "owner", !k.NotShown.Has(access.FieldOwner) && cmp.Or(k.UserID, k.TeamID) != "") {
		return
	}
	ownerName := w.shortName(owner.targets[0].Type, owner.targets[0].ID)
	b := fields{w.resource(keysFile, o, []link{owner}, cmp.Or(k.Alias, ownerName), ownerName+" "+k.Alias), w.platform, k.NotShown}
	w.setLinks(b.block, []link{owner})
	b.optional(driver.Keys, access.FieldAlias, k.Alias)
	b.optional(driver.Keys, access.FieldDescription, k.Description)
	if !k.ExpiresAt.IsZero() {
		b.optional(driver.Keys, access.FieldExpiresAt, k.ExpiresAt.UTC().Format(time.RFC3339))
	}
}

// label names an object in a warning.
func (w *writer) label(t tfstate.Type, id string) string {
	return display.Plain(cmp.Or(w.names[tfstate.Object{Type: t, ID: id}], id))
}
