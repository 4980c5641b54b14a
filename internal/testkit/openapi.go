package testkit

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
)

var spec struct {
	once   sync.Once
	router routers.Router
	err    error
}

// LoadOpenAPI reads and validates an OpenAPI file.
func LoadOpenAPI(ctx context.Context, text []byte) (*openapi3.T, error) {
	doc, err := openapi3.NewLoader().LoadFromData(text)
	if err != nil {
		return nil, err
	}
	return doc, doc.Validate(ctx)
}

// checkOpenAPI fails the test if the server accepts a request that the file it
// serves does not describe, or gives a reply that it does not.
func checkOpenAPI(t testing.TB, next http.Handler) http.Handler {
	spec.once.Do(func() {
		served := httptest.NewRecorder()
		next.ServeHTTP(served, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/openapi.yaml", nil))
		var doc *openapi3.T
		if doc, spec.err = LoadOpenAPI(t.Context(), served.Body.Bytes()); spec.err == nil {
			spec.router, spec.err = gorillamux.NewRouter(doc)
		}
	})
	Must(t, spec.err)

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short body is the server's to refuse
		r.Body = io.NopCloser(bytes.NewReader(body))
		reply := httptest.NewRecorder()
		next.ServeHTTP(reply, r)
		r.Body = io.NopCloser(bytes.NewReader(body))

		options := &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true, SkipSettingDefaults: true}
		route, parameters, err := spec.router.FindRoute(r)
		input := &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route, Options: options}
		if err == nil {
			output := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: reply.Code, Header: reply.Header(), Options: options}
			if err := openapi3filter.ValidateResponse(r.Context(), output.SetBodyBytes(reply.Body.Bytes())); err != nil {
				t.Errorf("the reply to %s %s is not as in openapi.yaml: %v", r.Method, r.URL, err)
			}
			// The validator fails on an empty body even where one is optional.
			takes := route.Operation.RequestBody
			options.ExcludeRequestBody = len(body) == 0 && (takes == nil || !takes.Value.Required)
			err = openapi3filter.ValidateRequest(r.Context(), input)
		}
		if err != nil && reply.Code < http.StatusBadRequest {
			t.Errorf("%s %s was accepted, but is not as in openapi.yaml: %v", r.Method, r.URL, err)
		}
		relay(w, reply.Code, reply.Header(), reply.Body.Bytes())
	})
}

func relay(w http.ResponseWriter, status int, header http.Header, body []byte) {
	maps.Copy(w.Header(), header)
	w.WriteHeader(status)
	_, _ = w.Write(body) // the client may have gone
}
