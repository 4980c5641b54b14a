package userservice

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// updater remembers which collections take PUT and not PATCH. Firefly documents
// neither, and its own client mostly uses PUT.
type updater struct {
	refusesPatch sync.Map
	driver.Replacer
}

// editable describes how one kind of object is updated.
type editable struct {
	path string
	// writable names the fields of a PUT, and lists those among them that hold IDs.
	writable, lists []string
	// required maps the fields that a PUT must not go without to the model's.
	required map[string]access.Fields
	// listed means that the object can be read only from the list.
	listed bool
}

// update sends a PATCH, or a PUT of the whole object where PATCH gets a 405.
func update[W, T any](ctx context.Context, d Driver, kind editable, id string, body any, model func(W) T) (row T, err error) {
	if _, refused := d.updates.refusesPatch.Load(kind.path); !refused {
		row, err = call(ctx, d, http.MethodPatch, driver.Path(kind.path+"/%s", id), body, model)
		if e, ok := errors.AsType[*transport.Error](err); !ok || e.Status != http.StatusMethodNotAllowed {
			return row, err
		}
		d.updates.refusesPatch.Store(kind.path, true)
	}
	return row, d.replace(ctx, kind, id, body)
}

func (d Driver) replace(ctx context.Context, kind editable, id string, body any) error {
	current, err := d.readDocument(ctx, kind, id)
	if err != nil {
		return transport.BeforeWriting(err)
	}
	doc := driver.Document{}
	for _, field := range kind.writable {
		var ids driver.Field[[]driver.ID]
		value, shown := current[field]
		if !slices.Contains(kind.lists, field) && shown {
			doc[field] = value
		} else if json.Unmarshal(value, &ids) == nil && ids.Shown() {
			driver.Put(doc, field, new(ids.Value()))
		}
	}
	var changed driver.Document
	data, err := json.Marshal(body)
	if err = cmp.Or(err, json.Unmarshal(data, &changed)); err != nil {
		return err
	}
	maps.Copy(doc, changed)
	var hidden access.Fields
	for field, name := range kind.required {
		hidden |= name.If(doc[field] == nil)
	}
	if err := driver.CheckReplaceable(hidden); err != nil {
		return err
	}
	essential := slices.AppendSeq(slices.Collect(maps.Keys(changed)), maps.Keys(kind.required))
	return d.updates.Put(ctx, d.Conn, driver.Path(kind.path+"/%s", id), doc, essential...)
}

// readDocument reads an object with all of its fields as they came.
func (d Driver) readDocument(ctx context.Context, kind editable, id string) (driver.Document, error) {
	whole := func(doc driver.Document) driver.Document { return doc }
	if !kind.listed {
		return call(ctx, d, http.MethodGet, driver.Path(kind.path+"/%s", id), nil, whole)
	}
	seen := map[driver.ID]bool{}
	for {
		before := len(seen)
		page, err := list(ctx, d, kind.path, false, driver.Query(), driver.Position{Offset: before}, whole)
		for _, doc := range page.Rows {
			var rowID driver.ID
			if json.Unmarshal(doc["id"], &rowID) == nil && string(rowID) == id {
				return doc, nil
			}
			seen[rowID] = true
		}
		if err != nil || len(seen) == before {
			return nil, cmp.Or[error](err, &transport.Error{Kind: transport.ErrNotFound, Method: http.MethodGet, Path: kind.path, Message: "the list has no " + id})
		}
	}
}
