package scim

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

type operation struct {
	Op    string `json:"op"`
	Path  string `json:"path,omitempty"`
	Value any    `json:"value,omitempty"`
}

type patchRequest struct {
	Schemas    []string    `json:"schemas"`
	Operations []operation `json:"Operations"`
}

func patchOf(operations ...operation) patchRequest {
	return patchRequest{[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, operations}
}

type meta struct {
	Created      driver.Field[driver.Time] `json:"created"`
	LastModified driver.Field[driver.Time] `json:"lastModified"`
	Version      string                    `json:"version"`
}

// form is one way to send a change.
type form string

const (
	viaPatch form = "PATCH"
	viaPut   form = "PUT"
)

// modification is one change of attributes, told both ways.
type modification[W replaceable] struct {
	collection, id string
	written        access.Fields
	// patch returns the operations. current reads the resource, if it is needed.
	patch func(current func() (driver.Document, error)) ([]operation, error)
	// edit makes the same change to the whole resource.
	edit func(driver.Document) error
	// pending names the parts of the change that a resource does not show.
	pending func(W) []string
}

func pathOf(collection, id string) string { return driver.Path(collection+"/%s", id) }

// modify uses PATCH where it works for these attributes, and else a PUT of all
// that it read. The reply is empty when the server sends none.
func modify[W replaceable](ctx context.Context, d *api, m modification[W]) (reply W, _ error) {
	f, err := d.features(ctx)
	if err != nil {
		return reply, err
	}
	if !f.Patch.Supported {
		return put(ctx, d, m)
	}
	path, version := pathOf(m.collection, m.id), ""
	operations, err := m.patch(sync.OnceValues(func() (doc driver.Document, err error) {
		doc, version, err = d.read(ctx, path)
		return doc, err
	}))
	if err != nil || len(operations) == 0 {
		return reply, err
	}
	attributes := strings.Join(driver.Rows(operations, func(op operation) string { return op.Path }), ", ")
	kind := m.collection + " " + attributes
	known := d.learned.forms.get(kind)
	if known == viaPut {
		return put(ctx, d, m)
	}

	req := versioned(http.MethodPatch, path, patchOf(operations...), version)
	req.Replayable = true
	reply, patchErr := transport.Call[W](ctx, d.conn, req)
	if patchErr != nil && !f.refusesPatch(patchErr) || patchErr == nil && (known == viaPatch || !f.assumed) {
		return reply, patchErr
	}
	if patchErr == nil {
		// Nothing promised that PATCH works here, so its success may be an empty one.
		shown, err := d.eventually(ctx, func() (_ bool, err error) {
			if reply.resourceID() == "" || len(m.pending(reply)) > 0 {
				reply, err = transport.Call[W](ctx, d.conn, request(http.MethodGet, path, nil))
			}
			return len(m.pending(reply)) == 0, err
		})
		if shown {
			d.learned.forms.set(kind, viaPatch)
		}
		if shown || err != nil {
			return reply, err
		}
	}

	replaced, err := put(ctx, d, m)
	switch {
	case err == nil:
		d.learned.forms.set(kind, viaPut)
		d.observe("put "+kind, "PATCH does not change "+attributes+" in "+m.collection+", so PUT is used.")
	case notImplemented(err), hasStatus(err, http.StatusNotFound) && patchErr == nil:
		return reply, patchErr
	}
	return replaced, err
}

// refusesPatch reports whether a PATCH failed for its form, so that a PUT may do better.
func (f features) refusesPatch(err error) bool {
	return notImplemented(err) || hasSCIMType(err, "invalidPath", "invalidSyntax", "invalidFilter", "noTarget") ||
		f.assumed && hasStatus(err, http.StatusBadRequest, http.StatusNotFound, http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity)
}

func versioned(method, path string, body any, version string) transport.Request {
	req := request(method, path, body)
	if version != "" {
		req.Header.Set("If-Match", version)
	}
	return req
}

// eventually looks until it sees, for as long as a write may take to show.
func (d *api) eventually(ctx context.Context, look func() (bool, error)) (bool, error) {
	seen, err := look()
	if !seen && err == nil {
		for range d.conn.Lag(ctx) {
			if seen, err = look(); seen || err != nil {
				break
			}
		}
	}
	if !seen {
		err = cmp.Or(err, ctx.Err())
	}
	return seen && err == nil, err
}

// read returns a resource without its read-only parts, and its version if any.
func (d *api) read(ctx context.Context, path string) (driver.Document, string, error) {
	doc, header, err := transport.CallWithHeader[driver.Document](ctx, d.conn, request(http.MethodGet, path, nil))
	if err != nil {
		return nil, "", err
	}
	common, err := driver.Decode[struct {
		ID   string `json:"id"`
		Meta meta   `json:"meta"`
	}](doc)
	if err == nil && common.ID == "" {
		err = noID(path)
	}
	doc.Delete("meta", "groups")
	return doc, cmp.Or(header.Get("ETag"), common.Meta.Version), err
}

func noID(path string) error {
	return &transport.Error{Kind: transport.ErrBadReply, Method: http.MethodGet, Path: path, Message: "it has no ID"}
}

// putText sets an attribute, or removes it for "": SCIM has no empty values.
func putText(doc driver.Document, name string, value *string) {
	if value != nil && *value == "" {
		doc.Delete(name)
	} else {
		driver.Put(doc, name, value)
	}
}

// patchText is putText as an operation.
func patchText(operations []operation, path string, value *string) []operation {
	switch {
	case value == nil:
		return operations
	case *value == "":
		return append(operations, operation{Op: "remove", Path: path})
	}
	return append(operations, operation{"replace", path, *value})
}

// create posts a new resource. A service that rejects it most often wants an attribute.
func create[W resource](ctx context.Context, d *api, collection string, doc driver.Document) (W, error) {
	reply, err := transport.Call[W](ctx, d.conn, request(http.MethodPost, collection, doc))
	if hasStatus(err, http.StatusBadRequest, http.StatusUnprocessableEntity) && !hasSCIMType(err, "uniqueness") {
		err = fmt.Errorf("%w\n\nIf the service requires a further attribute, set it with its own argument, external_id or scim_attributes", err)
	}
	return reply, err
}
