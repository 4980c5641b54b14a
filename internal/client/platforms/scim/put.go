package scim

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// coreSchemas is by collection.
var coreSchemas = map[string]string{
	usersPath:  "urn:ietf:params:scim:schemas:core:2.0:User",
	groupsPath: "urn:ietf:params:scim:schemas:core:2.0:Group",
}

// replaceable is a resource that can be sent back whole.
type replaceable interface {
	resource
	// atRisk returns the fields that the reply holds back, and that a PUT of it
	// with the written fields could wipe.
	atRisk(written access.Fields) access.Fields
}

// put sends back all that it reads, with the change made.
func put[W replaceable](ctx context.Context, d *api, m modification[W]) (reply W, _ error) {
	// Before the read, so that the time which this takes does not age it.
	hidden, err := d.hiddenAttributes[m.collection](ctx)
	if err != nil {
		return reply, err
	}
	path := pathOf(m.collection, m.id)
	doc, version, err := d.read(ctx, path)
	if err == nil {
		err = m.checkWhole(doc, hidden)
	}
	if err == nil {
		restoreSchemas(doc, m.collection)
		err = m.edit(doc)
	}
	if err != nil {
		return reply, err
	}
	return transport.Call[W](ctx, d.conn, versioned(http.MethodPut, path, doc, version))
}

// checkWhole refuses a read that is seen to lack something, since a PUT may wipe what it leaves out.
func (m modification[W]) checkWhole(doc driver.Document, hidden []attribute) error {
	w, err := driver.Decode[W](doc)
	if err != nil {
		return err
	}
	// A write of the other fields keeps some of what was there.
	overwritten := m.written &^ (access.FieldEmail | access.FieldAttributes)
	if fields := w.atRisk(m.written); fields&^overwritten != 0 {
		return driver.CheckReplaceable(fields)
	}
	for _, a := range hidden {
		if !overwritten.Has(a.field) && a.absentFrom(doc) {
			return fmt.Errorf("%w. The service's filter finds %s where a read shows none", driver.CheckReplaceable(a.field), a.path)
		}
	}
	return nil
}

// restoreSchemas gives a resource the list that a write requires, if the reply had none.
func restoreSchemas(doc driver.Document, collection string) {
	common, _ := driver.Decode[struct { // a Field never fails
		Schemas driver.Field[[]string] `json:"schemas"`
	}](doc)
	if len(common.Schemas.Value()) == 0 {
		extensions := slices.DeleteFunc(slices.Sorted(maps.Keys(doc)), func(name string) bool { return !isExtension(name) })
		driver.Put(doc, "schemas", new(append([]string{coreSchemas[collection]}, extensions...)))
	}
}
