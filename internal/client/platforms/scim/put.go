package scim

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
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
func put[W replaceable](ctx context.Context, d *api, m modification[W]) error {
	if damage := d.learned.putDamage.get(m.collection); damage != "" {
		return fmt.Errorf("%w earlier in this run: a PUT also changed %s. This change needs a PUT too, so it was not sent", driver.ErrSideEffect, damage)
	}
	// Before the read, so that the time which this takes does not age it.
	hidden, err := d.hiddenAttributes[m.collection](ctx)
	if err != nil {
		return err
	}
	path := pathOf(m.collection, m.id)
	before, version, err := d.read(ctx, path)
	if err == nil {
		err = m.checkWhole(before, hidden)
	}
	if err != nil {
		return err
	}
	sent := maps.Clone(before)
	sent.Delete("meta", "groups")
	restoreSchemas(sent, m.collection)
	if err := m.edit(sent); err != nil {
		return err
	}
	if err := d.conn.Send(ctx, versioned(http.MethodPut, path, sent, version)); err != nil {
		return err
	}
	return checkPut(ctx, d, m, before, sent)
}

// checkPut reads a resource back, and fails if the PUT changed more than it was meant to.
func checkPut[W replaceable](ctx context.Context, d *api, m modification[W], before, sent driver.Document) error {
	was, err := driver.Decode[W](before)
	if err != nil {
		return err
	}
	var damage []string
	shown, err := d.eventually(ctx, func() (bool, error) {
		after, _, err := d.read(ctx, pathOf(m.collection, m.id))
		if err != nil {
			return false, err
		}
		is, err := driver.Decode[W](after)
		if err != nil {
			return false, err
		}
		shown, lost, err := m.judge(was, is)
		damage = append(m.changedUnasked(before, sent, after), lost...)
		return shown, err
	})
	switch {
	case len(damage) > 0:
		d.learned.putDamage.set(m.collection, strings.Join(damage, ", "))
		d.observe("write by PUT "+m.collection, "A PUT in "+m.collection+" changes more than it is asked to.")
		return fmt.Errorf("%w: the service takes this change only by PUT, and afterwards it showed a change of %s as well. Restore that in its console, and make such changes there",
			driver.ErrSideEffect, strings.Join(damage, ", "))
	case shown && m.kind != "" && !m.setsPassword:
		d.learned.forms.set(m.kind, viaPut)
		d.observe("write "+m.kind, "The service has no PATCH for "+m.kind+", so PUT is used.")
	}
	return err
}

// changedUnasked names the attributes that were sent as they were read, and are no longer so.
func (m modification[W]) changedUnasked(before, sent, after driver.Document) []string {
	// A grant is a change even where there was none before.
	held := driver.Document{"roles": []byte("null"), "entitlements": []byte("null")}
	held.Delete(slices.Collect(maps.Keys(before))...)
	maps.Copy(held, before)
	held.Delete("meta", "schemas", "groups", "members", "password")
	changedIn := func(doc driver.Document) []string {
		return driver.Rows(differences("", held, doc), func(op operation) string { return op.Path })
	}
	asked := changedIn(sent)
	if m.written.Has(nameParts | access.FieldName | access.FieldIdentifier) {
		// Many services compute these.
		asked = append(asked, "displayName", "name.formatted")
	}
	return slices.DeleteFunc(changedIn(after), func(path string) bool {
		return slices.ContainsFunc(asked, func(other string) bool { return strings.EqualFold(path, other) })
	})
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
