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
)

const maxBody = 1 << 20

// What a route can need, beside a permission.
const (
	anyone   = "anyone"
	signedIn = "signed in"
)

type route struct {
	// pattern is a method and a path below the face's base, then the query
	// parameters that it takes, all separated by spaces.
	pattern string
	// needs may list several permissions, of which any one will do.
	needs  string
	handle func(*request) (reply, error)
}

// reply is a status and a body to encode as JSON. A []byte body goes as it is.
type reply struct {
	status int
	body   any
	header map[string]string
}

func ok(body any) reply      { return reply{status: http.StatusOK, body: body} }
func created(body any) reply { return reply{status: http.StatusCreated, body: body} }

var noContent = reply{status: http.StatusNoContent}

var statuses = map[account.Reason]int{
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
	add := func(base string, routes []route) {
		for _, rt := range routes {
			words := strings.Fields(rt.pattern)
			method, path, parameters := words[0], base+words[1], words[2:]
			mux.Handle(method+" "+path, s.answer(func(r *http.Request) (reply, error) { return s.run(rt, parameters, r) }))
		}
	}
	add(s.face.base, s.face.routes)
	add("", slices.Concat(s.face.rootRoutes, mailRoutes))
	// The mux's own 404 and 405 would not be in the face's format.
	mux.Handle("/", s.answer(func(r *http.Request) (reply, error) {
		allowed := slices.DeleteFunc([]string{"GET", "POST", "PUT", "PATCH", "DELETE"}, func(method string) bool {
			_, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL})
			return pattern == "/"
		})
		if allow := strings.Join(allowed, ", "); allow != "" {
			return reply{header: map[string]string{"Allow": allow}}, account.Refuse(account.WrongMethod, "this route takes %s, not %s", allow, r.Method)
		}
		return reply{}, account.Refuse(account.NoRoute, "%s has no route %s", s.opts.Platform, r.URL.EscapedPath())
	}))
	return mux
}

// run authenticates, authorises and acts in one transaction.
func (s *Server) run(rt route, parameters []string, r *http.Request) (out reply, err error) {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
	if err != nil {
		return out, account.Refuse(account.Malformed, "the body could not be read: %v", err)
	}
	if len(body) > maxBody {
		return out, account.Refuse(account.TooLarge, "the body is larger than 1 MiB")
	}
	err = s.account.Do(r.Context(), func(session *account.Session) error {
		req := &request{Session: session, http: r, body: body, query: r.URL.Query()}
		if err := s.authorise(req, rt.needs); err != nil {
			return err
		}
		for name := range req.query {
			if !slices.Contains(parameters, name) {
				return account.Refuse(account.Invalid, "unknown query parameter %q", name)
			}
		}
		out, err = rt.handle(req)
		return err
	})
	if err != nil {
		return reply{}, err
	}
	return out, nil
}

func (s *Server) authorise(r *request, needs string) error {
	if needs == anyone {
		return nil
	}
	scheme, token, _ := strings.Cut(r.http.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		token = ""
	}
	if err := r.Authenticate(token, s.face.bearers...); err != nil || needs == signedIn {
		return err
	}
	return r.Require(strings.Fields(needs)...)
}

// answer adds what every request gets: the rate limit, the face's errors and a
// log line.
func (s *Server) answer(handle func(*http.Request) (reply, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		var out reply
		var err error
		if wait := s.limiter.take(s.opts.Now()); wait > 0 {
			seconds := strconv.Itoa(int(math.Ceil(wait.Seconds())))
			out.header = map[string]string{"Retry-After": seconds}
			err = account.Refuse(account.RateLimited, "over %d requests a minute: retry in %s seconds", s.opts.RateLimit, seconds)
		} else {
			out, err = handle(r)
		}
		for name, value := range out.header {
			w.Header().Set(name, value)
		}
		if err != nil {
			refusal, refused := errors.AsType[*account.Refusal](err)
			if !refused {
				s.opts.Log.Error("request failed", "error", err)
				refusal = &account.Refusal{Reason: account.Internal, Message: "the server failed; its log has the cause"}
			}
			out = s.face.refuse(statuses[refusal.Reason], refusal)
		}
		s.write(w, out)
		s.opts.Log.Info("request", "method", r.Method, "path", r.URL.EscapedPath(), "status", out.status, "took", time.Since(start))
	}
}

func (s *Server) write(w http.ResponseWriter, out reply) {
	w.Header().Set("Date", s.opts.Now().UTC().Format(http.TimeFormat))
	w.Header().Set("Cache-Control", "no-store")
	if out.body != nil && w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	w.WriteHeader(out.status)
	// A failed write means that the client has gone.
	switch body := out.body.(type) {
	case nil:
	case []byte:
		_, _ = w.Write(body)
	default:
		_ = json.NewEncoder(w).Encode(body)
	}
}
