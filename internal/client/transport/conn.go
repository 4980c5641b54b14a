package transport

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/hashicorp/go-retryablehttp"
)

// Request is one call that a driver makes.
type Request struct {
	Method string
	// Path follows the endpoint. Build it with driver.Path.
	Path string
	// URL replaces the endpoint and Path, for a token service.
	URL    string
	Query  url.Values
	Header http.Header
	Body   any
	// Replayable marks a POST or PATCH that is harmless to send twice. Other
	// methods always are.
	Replayable bool
	// Anonymous leaves out the token, and TokenHeader sends it in a second header.
	Anonymous   bool
	TokenHeader string
}

// Conn sends a driver's requests, with credentials, pacing and retries.
type Conn struct {
	endpoint    string
	retry       retryPolicy
	retrier     *retryablehttp.Client
	sender      *attemptSender
	credentials *credentials
	secrets     *redactor
	// refusalReported is the reported of its errors.
	refusalReported atomic.Bool
}

func (r Request) replayable() bool {
	return r.Replayable || r.Method != http.MethodPost && r.Method != http.MethodPatch
}

// Call sends a request and decodes the reply. An empty reply gives the zero T.
func Call[T any](ctx context.Context, c *Conn, req Request) (T, error) {
	v, _, err := CallWithHeader[T](ctx, c, req)
	return v, err
}

// CallWithHeader is Call, with the reply's header.
func CallWithHeader[T any](ctx context.Context, c *Conn, req Request) (v T, _ http.Header, _ error) {
	resp, err := c.do(ctx, req)
	if err != nil {
		return v, nil, err
	}
	if len(bytes.TrimSpace(resp.body)) == 0 {
		return v, resp.header, nil
	}
	if err := json.Unmarshal(resp.body, &v); err != nil {
		var zero T
		return zero, nil, c.failure(req, &Error{Kind: ErrBadReply, Status: resp.status, Message: DescribeBadJSON(resp.body, err), uncertain: true})
	}
	return v, resp.header, nil
}

// Send sends a request and ignores what a successful reply says, unless it is a
// web page: that is a proxy or a wrong endpoint, not the platform.
func (c *Conn) Send(ctx context.Context, req Request) error {
	return c.SendExpecting(ctx, req, func(int, []byte) bool { return true })
}

// SendExpecting is Send for a write whose reply can confirm it. Any other success
// is ErrUnconfirmed, with the platform's message.
func (c *Conn) SendExpecting(ctx context.Context, req Request, confirms func(status int, body []byte) bool) error {
	resp, err := c.do(ctx, req)
	switch {
	case err != nil:
		return err
	case isHTML(resp.body):
		return c.failure(req, &Error{Kind: ErrBadReply, Status: resp.status, Message: htmlPage, uncertain: true})
	case !confirms(resp.status, resp.body):
		_, message := readComplaint(resp.body)
		return c.failure(req, &Error{Kind: ErrUnconfirmed, Status: resp.status, Message: message})
	}
	return nil
}

// NoContent confirms a write by its 204. A 200 can carry a refusal in its body.
func NoContent(status int, _ []byte) bool { return status == http.StatusNoContent }

// Token returns the current token, logging in if need be.
func (c *Conn) Token(ctx context.Context) (string, error) { return c.credentials.token(ctx) }

// LoggedInUser returns the user that the login's reply named, if it named one.
func (c *Conn) LoggedInUser(ctx context.Context) (userID, accountID string, _ error) {
	_, err := c.credentials.token(ctx)
	c.credentials.mu.Lock()
	defer c.credentials.mu.Unlock()
	return c.credentials.current.UserID, c.credentials.current.AccountID, err
}

// HTTPClient paces, retries and logs the requests of a login library.
func (c *Conn) HTTPClient() *http.Client {
	return &http.Client{CheckRedirect: checkRedirect, Transport: roundTripFunc(func(r *http.Request) (*http.Response, error) {
		req, err := retryablehttp.FromRequest(r.WithContext(withAttempts(r.Context(), true)))
		if err != nil {
			return nil, err
		}
		return c.retrier.Do(req)
	})}
}

// LoginRefusal is the error for a refusal that a login library received, with the
// code and the description that it read. Some servers send one with 200.
func (c *Conn) LoginRefusal(resp *http.Response, body []byte, code, description string) error {
	e := refusal(resp, body)
	e.Code, e.Message = cmp.Or(code, e.Code), cmp.Or(description, e.Message)
	if resp.StatusCode < http.StatusMultipleChoices {
		e.Kind = ErrUnauthorized
	}
	return c.failure(Request{Method: resp.Request.Method, Path: resp.Request.URL.EscapedPath()}, e)
}

// LoginFailure is the error for any other failure of a login library.
func (c *Conn) LoginFailure(ctx context.Context, err error) error {
	if sent, ok := errors.AsType[*url.Error](err); ok {
		return c.failure(Request{}, networkFailure(ctx, sent.Err))
	}
	return c.failure(Request{}, &Error{Kind: ErrBadReply, Message: err.Error()})
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// success is a 2xx reply.
type success struct {
	status int
	header http.Header
	body   []byte
}

// do renews a refused token. A 401 means that nothing was done, so any request
// may follow it again.
func (c *Conn) do(ctx context.Context, req Request) (success, error) {
	if req.Anonymous {
		return c.exchange(ctx, req, "")
	}
	for {
		token, err := c.credentials.token(ctx)
		if err != nil {
			return success{}, cmp.Or(ctx.Err(), fmt.Errorf("log in: %w", BeforeWriting(err)))
		}
		resp, err := c.exchange(ctx, req, token)
		if !errors.Is(err, ErrUnauthorized) {
			c.credentials.accepted()
			return resp, err
		}
		if !c.credentials.refused(token) {
			return success{}, err
		}
	}
}

func (c *Conn) exchange(ctx context.Context, req Request, token string) (success, error) {
	r, err := c.build(ctx, req, token)
	if err != nil {
		return success{}, c.failure(req, &Error{Kind: ErrInvalid, Message: err.Error()})
	}
	resp, err := c.retrier.Do(r)
	if err != nil {
		return success{}, c.failure(req, networkFailure(ctx, err))
	}
	// The transport has read the body into memory, so neither call can fail.
	body, _ := io.ReadAll(resp.Body)
	_ = resp.Body.Close()
	if resp.StatusCode >= http.StatusMultipleChoices {
		return success{}, c.failure(req, refusal(resp, body))
	}
	return success{resp.StatusCode, resp.Header, body}, nil
}

func (c *Conn) build(ctx context.Context, req Request, token string) (*retryablehttp.Request, error) {
	var body any
	if req.Body != nil {
		data, err := json.Marshal(req.Body)
		if err != nil {
			return nil, err
		}
		body = data
	}
	target := cmp.Or(req.URL, c.endpoint+req.Path)
	if len(req.Query) > 0 {
		target += "?" + encodeQuery(req.Query)
	}
	r, err := retryablehttp.NewRequestWithContext(withAttempts(ctx, req.replayable()), req.Method, target, body)
	if err != nil {
		return nil, err
	}
	r.Header.Set("Accept", "application/json")
	if body != nil {
		r.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(r.Header, req.Header)
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	if req.TokenHeader != "" {
		r.Header.Set(req.TokenHeader, token)
	}
	return r, nil
}

// failure names the request in e, and makes its text safe to show.
func (c *Conn) failure(req Request, e *Error) error {
	e.Method, e.Path = req.Method, cmp.Or(req.Path, req.URL)
	// The transport has used up the retries of what it may replay, and a 2xx
	// that cannot be read would only be given again.
	e.final = e.final || e.uncertain && (req.replayable() || errors.Is(e.Kind, ErrBadReply))
	if errors.Is(e.Kind, ErrUnauthorized) || errors.Is(e.Kind, ErrProxy) {
		e.reported = &c.refusalReported
	}
	e.Code, e.Message = c.secrets.clean(e.Code), c.secrets.clean(e.Message)
	return e
}

// encodeQuery writes a space as %20, which every server reads. Some take + literally.
// A parameter with an empty value is written bare, as in ?cursor.
func encodeQuery(q url.Values) string {
	return strings.TrimSuffix(strings.NewReplacer("+", "%20", "=&", "&").Replace(q.Encode()), "=")
}
