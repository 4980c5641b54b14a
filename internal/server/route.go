package server

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
)

const maxBodyBytes = 1 << 20

// usualStatuses are what a refusal is answered with, unless the face has its own.
var usualStatuses = map[account.Reason]int{
	account.Invalid:         http.StatusBadRequest,
	account.Malformed:       http.StatusBadRequest,
	account.Unauthenticated: http.StatusUnauthorized,
	account.TokenExpired:    http.StatusUnauthorized,
	account.BadLogin:        http.StatusUnauthorized,
	account.BadRefresh:      http.StatusUnauthorized,
	account.LockedOut:       http.StatusUnauthorized,
	account.Forbidden:       http.StatusForbidden,
	account.NotFound:        http.StatusNotFound,
	account.Conflict:        http.StatusConflict,
	account.NoRoute:         http.StatusNotFound,
	account.WrongMethod:     http.StatusMethodNotAllowed,
	account.TooLarge:        http.StatusRequestEntityTooLarge,
	account.RateLimited:     http.StatusTooManyRequests,
	account.Internal:        http.StatusInternalServerError,
}

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

func (s *Server) newMux() *http.ServeMux {
	mux := http.NewServeMux()
	add := func(base string, routes []faces.Route) {
		for _, rt := range routes {
			mux.Handle(rt.Method+" "+base+rt.Path, s.newHandler(func(r *http.Request) (faces.Reply, error) { return s.runRoute(rt, r) }))
		}
	}
	add(s.face.BasePath, s.face.Routes)
	add("", slices.Concat(s.face.RootRoutes, mailRoutes))
	// The mux's own 404 and 405 would not be in the face's format.
	mux.Handle("/", s.newHandler(func(r *http.Request) (faces.Reply, error) {
		allowed := slices.DeleteFunc([]string{"GET", "POST", "PUT", "PATCH", "DELETE"}, func(method string) bool {
			_, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL})
			return pattern == "/"
		})
		if allow := strings.Join(allowed, ", "); allow != "" {
			return faces.Reply{Header: map[string]string{"Allow": allow}}, account.Refuse(account.WrongMethod, "this route takes %s, not %s", allow, r.Method)
		}
		return faces.Reply{}, account.Refuse(account.NoRoute, "%s has no route %s", s.opts.Platform, r.URL.EscapedPath())
	}))
	return mux
}

// runRoute authenticates, authorises and acts in one transaction.
func (s *Server) runRoute(rt faces.Route, r *http.Request) (out faces.Reply, err error) {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1))
	if err != nil {
		return out, account.Refuse(account.Malformed, "the body could not be read: %v", err)
	}
	if len(body) > maxBodyBytes {
		return out, account.Refuse(account.TooLarge, "the body is larger than 1 MiB")
	}
	err = s.account.Do(r.Context(), func(session *account.Session) error {
		req := &faces.Request{Session: session, HTTP: r, Body: body, Query: r.URL.Query()}
		if err := s.authorise(req, rt.Needs); err != nil {
			return err
		}
		for name := range req.Query {
			if !slices.Contains(rt.Parameters, name) {
				return account.Refuse(account.Invalid, "unknown query parameter %q", name)
			}
		}
		out, err = rt.Handle(req)
		return err
	})
	if err != nil {
		return faces.Reply{}, err
	}
	return out, nil
}

func (s *Server) authorise(r *faces.Request, needs string) error {
	if needs == faces.Anyone {
		return nil
	}
	scheme, token, _ := strings.Cut(r.HTTP.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		token = ""
	}
	if err := r.Authenticate(token, s.face.BearerKinds...); err != nil || needs == faces.SignedIn {
		return err
	}
	return r.Require(strings.Fields(needs)...)
}

// newHandler adds what every request gets: the rate limit, the face's errors and a
// log line.
func (s *Server) newHandler(handle func(*http.Request) (faces.Reply, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		var out faces.Reply
		var err error
		if wait := s.limiter.take(s.opts.Now()); wait > 0 {
			seconds := strconv.Itoa(int(math.Ceil(wait.Seconds())))
			out.Header = map[string]string{"Retry-After": seconds}
			err = account.Refuse(account.RateLimited, "over %d requests a minute: retry in %s seconds", s.opts.RateLimit, seconds)
		} else {
			out, err = handle(r)
		}
		for name, value := range out.Header {
			w.Header().Set(name, value)
		}
		if err != nil {
			refusal, refused := errors.AsType[*account.Refusal](err)
			if !refused {
				s.opts.Log.Error("request failed", "error", err)
				refusal = &account.Refusal{Reason: account.Internal, Message: "the server failed; its log has the cause"}
			}
			out = s.face.RenderError(usualStatuses[refusal.Reason], refusal)
		}
		s.writeReply(w, out)
		s.opts.Log.Info("request", "method", r.Method, "path", r.URL.EscapedPath(), "status", out.Status, "took", time.Since(start))
	}
}

func (s *Server) writeReply(w http.ResponseWriter, out faces.Reply) {
	w.Header().Set("Date", s.opts.Now().UTC().Format(http.TimeFormat))
	w.Header().Set("Cache-Control", "no-store")
	if out.Body != nil && w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	w.WriteHeader(out.Status)
	// A failed write means that the client has gone.
	switch body := out.Body.(type) {
	case nil:
	case []byte:
		_, _ = w.Write(body)
	default:
		_ = json.NewEncoder(w).Encode(body)
	}
}
