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

const viaPut form = "PUT"

// modification is one change of attributes, told both ways.
type modification[W replaceable] struct {
	collection, id string
	written        access.Fields
	setsPassword   bool
	// kind names the attributes, where the service may have a PATCH for others.
	kind string
	// patch returns the operations. current reads the resource, if it is needed.
	patch func(current func() (driver.Document, error)) ([]operation, error)
	// edit makes the same change to the whole resource.
	edit func(driver.Document) error
	// judge reports whether the read after a PUT shows the change, and names the memberships that it lost.
	judge func(before, after W) (shown bool, lost []string, _ error)
}

func pathOf(collection, id string) string { return driver.Path(collection+"/%s", id) }

// modify uses PATCH, and a PUT of all that it read only where the service has no
// such PATCH. It returns no reply, since a service may echo what it does not store.
func modify[W replaceable](ctx context.Context, d *api, m modification[W]) error {
	f, err := d.features(ctx)
	if err != nil {
		return err
	}
	if f.deniesPatch() {
		return put(ctx, d, m)
	}
	path, version := pathOf(m.collection, m.id), ""
	operations, err := m.patch(sync.OnceValues(func() (doc driver.Document, err error) {
		doc, version, err = d.read(ctx, path)
		return doc, err
	}))
	if err != nil || len(operations) == 0 {
		return err
	}
	attributes := strings.Join(driver.Rows(operations, func(op operation) string { return op.Path }), ", ")
	m.kind = m.collection + " " + attributes
	if d.learned.forms.get(m.kind) == viaPut {
		return put(ctx, d, m)
	}

	req := versioned(http.MethodPatch, path, patchOf(operations...), version)
	req.Replayable = true
	switch err = d.conn.Send(ctx, req); {
	case err == nil:
		d.observe("write "+m.collection, "The service takes a PATCH of attributes in "+m.collection+".")
	case f.lacksPatch(err):
		if putErr := put(ctx, d, m); !notImplemented(putErr) {
			return putErr
		}
		fallthrough
	case hasStatus(err, http.StatusBadRequest, http.StatusUnprocessableEntity):
		return m.refused(err)
	}
	return err
}

// refused names the arguments of a change that the service would not take.
func (m modification[W]) refused(err error) error {
	arguments := m.written.Arguments()
	if m.setsPassword {
		arguments = append(arguments, "password_wo")
	}
	return fmt.Errorf("the service refused the change of %s: %w\n\nIf the service does not have an attribute, leave its argument out",
		strings.Join(arguments, ", "), err)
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

// read returns a resource, and its version if any.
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
