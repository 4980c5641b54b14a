package scim

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

type operation struct {
	Op    string `json:"op"`
	Path  string `json:"path"`
	Value any    `json:"value,omitempty"`
}

type patchRequest struct {
	Schemas    []string    `json:"schemas"`
	Operations []operation `json:"Operations"`
}

type meta struct {
	Created      driver.Time `json:"created"`
	LastModified driver.Time `json:"lastModified"`
	Version      string      `json:"version"`
}

// modification is one change, told both ways.
type modification struct {
	path string
	// patch returns the operations. current reads the resource, if it is needed.
	patch func(current func() (driver.Document, error)) ([]operation, error)
	// edit makes the same change to the whole resource.
	edit func(driver.Document) error
	// replayable is whether the operations do no harm twice.
	replayable bool
}

// modify uses PATCH where it is offered, and else a PUT of all that it read.
// The reply is empty when the server sends none.
func modify[W any](ctx context.Context, d *api, m modification) (reply W, _ error) {
	f, err := d.features(ctx)
	if err != nil {
		return reply, err
	}
	version := ""
	current := func() (doc driver.Document, err error) {
		doc, version, err = d.read(ctx, m.path)
		return doc, err
	}
	send := func(method string, body any) (W, error) {
		req := request(method, m.path, body)
		req.Replayable = m.replayable
		if version != "" {
			req.Header.Set("If-Match", version)
		}
		return transport.Call[W](ctx, d.conn, req)
	}

	if f.Patch.Supported && !d.patchRefused.Load() {
		operations, err := m.patch(current)
		if err != nil || len(operations) == 0 {
			return reply, err
		}
		reply, err = send(http.MethodPatch, patchRequest{[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, operations})
		if e, ok := errors.AsType[*transport.Error](err); !ok || e.Status != http.StatusNotImplemented && e.Status != http.StatusMethodNotAllowed {
			return reply, err
		}
		d.patchRefused.Store(true)
	}
	doc, err := current()
	if err == nil {
		err = m.edit(doc)
	}
	if err != nil {
		return reply, err
	}
	return send(http.MethodPut, doc)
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
		err = &transport.Error{Kind: transport.ErrBadReply, Method: http.MethodGet, Path: path, Message: "it has no ID"}
	}
	doc.Delete("meta", "groups")
	return doc, cmp.Or(header.Get("ETag"), common.Meta.Version), err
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
