package export

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// writer builds the files. Objects are written before those that refer to them.
type writer struct {
	account
	files   map[string]*hclwrite.File
	names   namer
	imports int
	// refs holds each object's address, by type and then ID.
	refs map[string]map[string][]string
}

func (a account) render() (files map[string][]byte, imports int) {
	w := &writer{account: a, files: map[string]*hclwrite.File{}, names: namer{}, refs: map[string]map[string][]string{}}
	w.provider()
	for _, r := range a.roles {
		w.role(r)
	}
	for _, u := range a.users {
		w.user(u)
	}
	for _, t := range a.teams {
		w.team(t)
	}
	for _, k := range a.keys {
		w.key(k)
	}
	files = map[string][]byte{}
	for name, f := range w.files {
		files[name] = bytes.TrimLeft(hclwrite.Format(f.Bytes()), "\n")
	}
	return files, w.imports
}

// block is a block's body, with setters that leave out what is empty.
type block struct{ *hclwrite.Body }

func (w *writer) block(file, kind string, labels ...string) block {
	if w.files[file] == nil {
		w.files[file] = hclwrite.NewEmptyFile()
	}
	body := w.files[file].Body()
	body.AppendNewline()
	return block{body.AppendNewBlock(kind, labels).Body()}
}

func (w *writer) remember(resourceType, id string, address ...string) {
	if w.refs[resourceType] == nil {
		w.refs[resourceType] = map[string][]string{}
	}
	w.refs[resourceType][id] = address
}

// resource starts a resource and writes its import block.
func (w *writer) resource(file, resourceType, id string, texts ...string) block {
	name := w.names.name(resourceType, texts...)
	w.remember(resourceType, id, resourceType, name)
	w.imports++
	imp := w.block(importsFile, "import")
	imp.SetAttributeRaw("to", traversal(resourceType, name))
	imp.text("id", id)
	return w.block(file, "resource", resourceType, name)
}

func traversal(names ...string) hclwrite.Tokens {
	t := hcl.Traversal{hcl.TraverseRoot{Name: names[0]}}
	for _, name := range names[1:] {
		t = append(t, hcl.TraverseAttr{Name: name})
	}
	return hclwrite.TokensForTraversal(t)
}

// ref refers to an object, or quotes the ID of one that was not exported.
func (w *writer) ref(resourceType, id string) hclwrite.Tokens {
	if address, ok := w.refs[resourceType][id]; ok {
		return traversal(append(slices.Clip(address), "id")...)
	}
	return quoted(id)
}

func (w *writer) refList(resourceType string, ids []string) []hclwrite.Tokens {
	refs := driver.Rows(ids, func(id string) hclwrite.Tokens { return w.ref(resourceType, id) })
	slices.SortFunc(refs, func(a, b hclwrite.Tokens) int { return bytes.Compare(a.Bytes(), b.Bytes()) })
	return refs
}

func quoted(s string) hclwrite.Tokens { return hclwrite.TokensForValue(cty.StringVal(s)) }

func (b block) text(name, value string) {
	if value != "" {
		b.SetAttributeRaw(name, quoted(value))
	}
}

// list puts each of several elements on its own line, so that a diff shows one.
func (b block) list(name string, elements []hclwrite.Tokens) {
	if len(elements) < 2 {
		b.SetAttributeRaw(name, hclwrite.TokensForTuple(elements))
		return
	}
	token := func(kind hclsyntax.TokenType, text string) *hclwrite.Token {
		return &hclwrite.Token{Type: kind, Bytes: []byte(text)}
	}
	tokens := hclwrite.Tokens{token(hclsyntax.TokenOBrack, "["), token(hclsyntax.TokenNewline, "\n")}
	for _, e := range elements {
		tokens = append(append(tokens, e...), token(hclsyntax.TokenComma, ","), token(hclsyntax.TokenNewline, "\n"))
	}
	b.SetAttributeRaw(name, append(tokens, token(hclsyntax.TokenCBrack, "]")))
}

func (b block) texts(name string, values []string) {
	if len(values) > 0 {
		b.list(name, driver.Rows(access.Set(values...), quoted))
	}
}

func (w *writer) provider() {
	required := w.block(providerFile, "terraform").AppendNewBlock("required_providers", nil).Body()
	required.SetAttributeValue("rbac", cty.ObjectVal(map[string]cty.Value{"source": cty.StringVal("rbac-as-code/rbac")}))
	w.block(providerFile, "provider", "rbac").text("platform", w.platform.Name)
}

func (w *writer) role(r access.Role) {
	if r.BuiltIn {
		name := w.names.name("data.rbac_role", r.Name)
		w.remember("rbac_role", r.ID, "data", "rbac_role", name)
		w.block(rolesFile, "data", "rbac_role", name).text("name", r.Name)
		return
	}
	b := w.resource(rolesFile, "rbac_role", r.ID, r.Name)
	b.text("name", r.Name)
	b.text("description", r.Description)
	b.texts("integration_ids", r.IntegrationIDs)
	b.texts("cloud_providers", r.CloudProviders)
	if slices.ContainsFunc(r.Permissions, func(p string) bool { return access.CheckPermission(p) != nil }) {
		// The provider would refuse to write these, so they are left to the platform.
		b.AppendNewBlock("lifecycle", nil).Body().SetAttributeRaw("ignore_changes", hclwrite.TokensForTuple([]hclwrite.Tokens{traversal("permissions")}))
		return
	}
	b.texts("permissions", r.Permissions)
}

func (w *writer) user(u access.User) {
	short, _, _ := strings.Cut(u.Label(), "@")
	b := w.resource(usersFile, "rbac_user", u.ID, short, u.Label())
	text := func(f driver.Feature, name, value string) {
		if w.platform.Has(f) {
			b.text(name, value)
		}
	}
	// A flag is written only in its unusual state. enabled = true would undo a
	// lockout by hand.
	flag := func(f driver.Feature, name string, value, usual bool) {
		if w.platform.Has(f) && value != usual {
			b.SetAttributeValue(name, cty.BoolVal(value))
		}
	}
	if u.Type == access.ServiceAccount {
		b.text("type", string(u.Type))
	}
	b.text("email", u.Email)
	if !w.platform.IdentifierFromEmail || !strings.EqualFold(u.Identifier, u.Email) {
		text(driver.UserIdentifier, "identifier", u.Identifier)
	}
	text(driver.UserName, "name", u.Name)
	text(driver.UserNames, "first_name", u.FirstName)
	text(driver.UserNames, "last_name", u.LastName)
	text(driver.UserPosition, "position", u.Position)
	text(driver.UserDescription, "description", u.Description)
	text(driver.UserAvatar, "avatar_url", u.AvatarURL)
	flag(driver.UserSSO, "sso", u.SSO, false)
	flag(driver.UserMFA, "mfa_enabled", u.MFAEnabled, false)
	flag(driver.UserEnabled, "enabled", u.Enabled(), true)
	flag(driver.Invitations, "resend_expired_invite", u.Status != access.InviteExpired, true)
	if w.platform.Has(driver.UserRoles) && (len(u.RoleIDs) > 0 || w.platform.FixedRoles == nil) {
		b.list("role_ids", w.refList("rbac_role", u.RoleIDs))
	}
	if len(u.Overrides) > 0 {
		flags := map[string]cty.Value{}
		for permission, on := range u.Overrides {
			flags[permission] = cty.BoolVal(on)
		}
		b.SetAttributeValue("permission_overrides", cty.MapVal(flags))
	}
}

func (w *writer) team(t access.Team) {
	b := w.resource(teamsFile, "rbac_team", t.ID, t.Name)
	b.text("name", t.Name)
	b.text("description", t.Description)
	if w.platform.Has(driver.TeamRoles) {
		b.list("role_ids", w.refList("rbac_role", t.RoleIDs))
	}
	members := w.resource(teamsFile, "rbac_team_members", t.ID, w.refs["rbac_team"][t.ID][1])
	members.SetAttributeRaw("team_id", w.ref("rbac_team", t.ID))
	members.list("user_ids", w.refList("rbac_user", t.MemberIDs))
}

func (w *writer) key(k access.Key) {
	ownerType, attribute, id := "rbac_user", "user_id", k.UserID
	if k.Owner() == access.TeamOwned {
		ownerType, attribute, id = "rbac_team", "team_id", k.TeamID
	}
	owner := ""
	if address := w.refs[ownerType][id]; address != nil {
		owner = address[1]
	}
	b := w.resource(keysFile, "rbac_api_key", k.ID, cmp.Or(k.Alias, owner), owner+" "+k.Alias)
	b.SetAttributeRaw(attribute, w.ref(ownerType, id))
	b.text("alias", k.Alias)
	b.text("description", k.Description)
	if !k.ExpiresAt.IsZero() {
		b.text("expires_at", k.ExpiresAt.UTC().Format(time.RFC3339))
	}
}
