package faces

import (
	"net/http"
)

// Reply is a status and a body to encode as JSON. A []byte body goes as it is.
type Reply struct {
	Status int
	Body   any
	Header map[string]string
}

// OK is a 200 reply.
func OK(body any) Reply { return Reply{Status: http.StatusOK, Body: body} }

// Created is a 201 reply.
func Created(body any) Reply { return Reply{Status: http.StatusCreated, Body: body} }

// NoContent is a 204 reply.
var NoContent = Reply{Status: http.StatusNoContent}

// NullIfZero renders a zero value as null.
func NullIfZero[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

// RenderAll turns rows into their wire form.
func RenderAll[T, W any](r *Request, rows []T, render func(*Request, T) W) []W {
	out := make([]W, len(rows))
	for i, row := range rows {
		out[i] = render(r, row)
	}
	return out
}

// TryRenderAll is RenderAll for a renderer that reads the store, and so can fail.
func TryRenderAll[T, W any](r *Request, rows []T, render func(*Request, T) (W, error)) (_ []W, err error) {
	out := make([]W, len(rows))
	for i, row := range rows {
		if out[i], err = render(r, row); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// ReplyWith returns a function that turns the result of a read or a write into
// a reply, for a renderer that can fail.
func ReplyWith[T, W any](r *Request, status int, render func(*Request, T) (W, error)) func(T, error) (Reply, error) {
	return func(v T, err error) (Reply, error) {
		if err != nil {
			return Reply{}, err
		}
		body, err := render(r, v)
		return Reply{Status: status, Body: body}, err
	}
}

// CodedError is {"error":{"code","message"}}, which several platforms use.
func CodedError[C any](status int, code C, message string) Reply {
	type detail struct {
		Code    C      `json:"code"`
		Message string `json:"message"`
	}
	return Reply{Status: status, Body: map[string]detail{"error": {code, message}}}
}

// Message is a body that holds only a sentence.
type Message struct {
	Message string `json:"message"`
}

// Pagination describes the page beside its rows.
type Pagination struct {
	Total  int `json:"total"`
	Limit  int `json:"limit"`
	Offset int `json:"offset"`
}
