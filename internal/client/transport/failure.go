package transport

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

const htmlPage = "the reply is a web page, not the API: check the endpoint, and any proxy in between"

var statusKinds = map[int]error{
	http.StatusUnauthorized:       ErrUnauthorized,
	http.StatusForbidden:          ErrForbidden,
	http.StatusNotFound:           ErrNotFound,
	http.StatusGone:               ErrNotFound,
	http.StatusConflict:           ErrConflict,
	http.StatusPreconditionFailed: ErrStale,
	http.StatusNotImplemented:     ErrInvalid,
}

// isTemporary reports whether a status is worth another try. None of them proves
// that the request had no effect: a gateway can answer 429 for a call that it
// has already passed on.
func isTemporary(status int) bool {
	return status == http.StatusTooManyRequests || status == http.StatusRequestTimeout ||
		status >= http.StatusInternalServerError && status != http.StatusNotImplemented
}

// isRateLimit recognises a 429, and the 403 that some services send in its place.
func isRateLimit(resp *http.Response) bool {
	return resp.StatusCode == http.StatusTooManyRequests ||
		resp.StatusCode == http.StatusForbidden && (resp.Header.Get("Retry-After") != "" || limitUsedUp(resp))
}

func limitUsedUp(resp *http.Response) bool { return resp.Header.Get("X-Ratelimit-Remaining") == "0" }

// mayPass reports whether a reply is a failure that another try may not meet.
func mayPass(resp *http.Response) bool { return isTemporary(resp.StatusCode) || isRateLimit(resp) }

// refusal is the error for a reply that is not a success.
func refusal(resp *http.Response, body []byte) *Error {
	e := &Error{Kind: ErrInvalid, Status: resp.StatusCode, uncertain: mayPass(resp)}
	if e.uncertain {
		e.Kind = ErrUnavailable
	}
	e.Kind = cmp.Or(statusKinds[e.Status], e.Kind)
	if isRateLimit(resp) {
		e.Kind = ErrRateLimited
	}
	e.Code, e.Message = readComplaint(body)
	if e.Status >= http.StatusMultipleChoices && e.Status < http.StatusBadRequest {
		e.Kind, e.uncertain, e.final = ErrBadReply, true, true
		e.Message = "the redirect was not followed, since it leads to another host or changes the method: set the endpoint to the final URL"
	}
	if wait, ok := retryAfter(resp); ok && wait > waitBudget {
		e.Message, e.final = overBudget(wait).Error(), true
	}
	return e
}

// networkFailure is the error for a request that got no reply.
func networkFailure(ctx context.Context, err error) *Error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	e := &Error{Kind: ErrUnavailable, Message: err.Error(), uncertain: !neverSent(err)}
	switch _, over := errors.AsType[overBudget](err); {
	case ctx.Err() != nil:
		e.Kind, e.Message, e.final = context.Canceled, "", true
	case over:
		e.Kind = ErrRateLimited
	case refusedByProxy(err):
		e.Kind = ErrProxy
	case errors.Is(err, errTooLarge):
		e.Kind, e.final = ErrBadReply, true
	}
	return e
}

func neverSent(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	_, waiting := errors.AsType[queuedError](err)
	_, atProxy := errors.AsType[proxyRefusal](err)
	return waiting || atProxy || ok && (op.Op == "dial" || op.Op == "proxyconnect") || badTLS(err)
}

// refusedByProxy reports whether a proxy gave an answer that it would give again.
func refusedByProxy(err error) bool {
	refused, ok := errors.AsType[proxyRefusal](err)
	return ok && !isTemporary(refused.status)
}

func badTLS(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	return untrusted || notTLS || errors.Is(err, http.ErrSchemeMismatch)
}

func isHTML(body []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")) }

// DescribeBadJSON says why a reply could not be decoded, without quoting it.
func DescribeBadJSON(body []byte, err error) string {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Sprintf("%s has the wrong type: check the endpoint and the platform", cmp.Or(wrong.Field, "the reply"))
	}
	if isHTML(body) {
		return htmlPage
	}
	return "the reply cannot be read: " + err.Error()
}

// complaint is every shape of error body that the platforms are known to send.
// Only these fields are shown, because a raw body can echo the request.
type complaint struct {
	Code        json.RawMessage `json:"code"`
	SCIMType    string          `json:"scimType"`
	Message     string          `json:"message"`
	Msg         string          `json:"msg"`
	Description string          `json:"error_description"`
	// Loc is the path to the field that FastAPI complains of.
	Loc    json.RawMessage `json:"loc"`
	Detail json.RawMessage `json:"detail"`
	Error  json.RawMessage `json:"error"`
	Errors json.RawMessage `json:"errors"`
}

func readComplaint(body []byte) (code, message string) {
	var c complaint
	var list []json.RawMessage
	switch {
	case isHTML(body):
		return "", htmlPage
	case json.Unmarshal(body, &message) == nil:
		return "", message
	case json.Unmarshal(body, &list) == nil:
		var messages []string
		for _, item := range list {
			_, message = readComplaint(item)
			messages = append(messages, message)
		}
		return "", strings.Join(messages, "; ")
	case json.Unmarshal(body, &c) != nil:
		return "", ""
	}
	code, message = cmp.Or(c.SCIMType, strings.Trim(string(c.Code), `"`)), cmp.Or(c.Message, c.Msg, c.Description)
	if field := fieldPath(c.Loc); field != "" && message != "" {
		message = field + ": " + message
	}
	for _, nested := range []json.RawMessage{c.Detail, c.Error, c.Errors} {
		nestedCode, nestedMessage := readComplaint(nested)
		code, message = cmp.Or(code, nestedCode), cmp.Or(message, nestedMessage)
	}
	return code, message
}

// fieldPath turns ["body","group_ids",0] into group_ids.0.
func fieldPath(loc json.RawMessage) string {
	var steps []json.RawMessage
	if json.Unmarshal(loc, &steps) != nil {
		return ""
	}
	var names []string
	for _, step := range steps {
		names = append(names, strings.Trim(string(step), `"`))
	}
	return strings.TrimPrefix(strings.Join(names, "."), "body.")
}
