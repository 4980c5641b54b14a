package client

import (
	"crypto/x509"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

// Setting is the name of a provider argument that the client reads.
type Setting string

// The settings.
const (
	PlatformName      Setting = "platform"
	Endpoint          Setting = "endpoint"
	BearerToken       Setting = "token"
	AccessKey         Setting = "access_key"
	SecretKey         Setting = "secret_key"
	Email             Setting = "email"
	Password          Setting = "password"
	LicenseKey        Setting = "license_key"
	ClientID          Setting = "client_id"
	ClientSecret      Setting = "client_secret"
	TokenURL          Setting = "token_url"
	Creator           Setting = "created_by"
	MaxRetries        Setting = "max_retries"
	RequestTimeout    Setting = "request_timeout"
	RequestsPerMinute Setting = "requests_per_minute"
	CACertificate     Setting = "ca_certificate"
	BulkRefresh       Setting = "bulk_refresh"
)

const (
	defaultMaxRetries = 8
	defaultTimeout    = 30 * time.Second
)

// LoginSettings lists what some platform's login takes.
func LoginSettings() []Setting {
	return []Setting{AccessKey, SecretKey, Email, Password, LicenseKey, ClientID, ClientSecret, TokenURL}
}

// Secret reports whether the setting's value must never be shown.
func (s Setting) Secret() bool {
	return slices.Contains([]Setting{BearerToken, SecretKey, Password, LicenseKey, ClientSecret}, s)
}

// Env is the environment variable that stands in for the setting.
func (s Setting) Env() string { return "RBAC_" + strings.ToUpper(string(s)) }

// Settings looks up a setting's text, which is empty when it is not set.
type Settings func(Setting) string

// FromEnv reads settings from environment variables.
func FromEnv(getenv func(string) string) Settings {
	return func(s Setting) string { return getenv(s.Env()) }
}

// tidy forgives what pasting and reading from files add to a value.
func (raw Settings) tidy() Settings {
	return func(s Setting) string {
		if s == Password {
			return strings.TrimRight(raw(s), "\r\n")
		}
		value := strings.TrimSpace(raw(s))
		if scheme, token, _ := strings.Cut(value, " "); s == BearerToken && strings.EqualFold(scheme, "Bearer") {
			return strings.TrimSpace(token)
		}
		return value
	}
}

// SettingError is a setting that is missing or wrong. It never shows a secret.
type SettingError struct {
	Setting Setting
	Problem string
}

func (e *SettingError) Error() string {
	return fmt.Sprintf("%s (or %s) %s", e.Setting, e.Setting.Env(), e.Problem)
}

// config is the settings, checked.
type config struct {
	endpoint   string
	maxRetries int
	timeout    time.Duration
	rate       transport.Rate
	roots      *x509.CertPool
	bulk       bool
	// plainHTTP lists the URLs that would carry secrets unencrypted off this machine.
	plainHTTP []Setting
}

// parser keeps the first problem, so that parse reads straight through.
type parser struct {
	get Settings
	err error
}

func (p *parser) fail(s Setting, format string, args ...any) {
	if p.err == nil {
		p.err = &SettingError{s, fmt.Sprintf(format, args...)}
	}
}

func parse(platform *Platform, get Settings) (config, error) {
	p := &parser{get: get}
	cfg := config{
		maxRetries: p.count(MaxRetries, defaultMaxRetries),
		timeout:    defaultTimeout,
		rate:       platform.Rate,
		roots:      p.roots(),
		bulk:       true,
	}
	cfg.endpoint = strings.TrimRight(p.url(&cfg, Endpoint, platform.DefaultEndpoint), "/")
	if cfg.endpoint == "" {
		p.fail(Endpoint, "is required: %s has no public endpoint", platform.Name)
	}
	if get(RequestsPerMinute) != "" {
		cfg.rate = transport.Rate{Requests: p.count(RequestsPerMinute, 0), Per: time.Minute}
	}
	var err error
	if text := get(RequestTimeout); text != "" {
		if cfg.timeout, err = duration.Parse(text); err != nil || cfg.timeout == 0 {
			p.fail(RequestTimeout, "must be a duration above zero, such as 30s, not %q", text)
		}
	}
	if text := get(BulkRefresh); text != "" {
		if cfg.bulk, err = strconv.ParseBool(text); err != nil {
			p.fail(BulkRefresh, "must be true or false, not %q", text)
		}
	}
	if text := get(Creator); text != "" && access.CheckEmail(text) != nil {
		p.fail(Creator, "must be an email address, not %q", text)
	}
	p.credentials(&cfg, platform)
	return cfg, p.err
}

func (p *parser) credentials(cfg *config, platform *Platform) {
	if token := p.get(BearerToken); token != "" {
		if strings.ContainsFunc(token, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
			p.fail(BearerToken, "holds a space or a line break, so it cannot be a token")
		}
		if platform.CheckToken != nil {
			if err := platform.CheckToken(token); err != nil {
				p.fail(BearerToken, "%v", err)
			}
		}
		return
	}
	var names []string
	for _, s := range platform.Login {
		names = append(names, string(s))
	}
	login := strings.Join(names, " and ")
	if !slices.ContainsFunc(platform.Login, func(s Setting) bool { return p.get(s) != "" }) {
		p.fail(BearerToken, "is not set: %s needs it, or else %s", platform.Name, login)
	}
	for _, s := range platform.Login {
		if p.get(s) == "" {
			p.fail(s, "is not set: without a token, %s needs %s", platform.Name, login)
		}
		if s == TokenURL {
			p.url(cfg, TokenURL, "")
		}
	}
}

func (p *parser) count(s Setting, fallback int) int {
	if p.get(s) == "" {
		return fallback
	}
	n, err := strconv.Atoi(p.get(s))
	if err != nil || n < 0 {
		p.fail(s, "must be a whole number, 0 or more, not %q", p.get(s))
	}
	return n
}

func (p *parser) url(cfg *config, s Setting, fallback string) string {
	text := p.get(s)
	if text == "" {
		return fallback
	}
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		p.fail(s, "must be a URL that starts with https:// or http://")
	case u.User != nil || s == Endpoint && strings.ContainsAny(text, "?#"):
		p.fail(s, "must not hold a user name, a password, a query or a fragment")
	case u.Scheme == "http" && !isLoopback(u.Hostname()):
		cfg.plainHTTP = append(cfg.plainHTTP, s)
	}
	return text
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.IsLoopback()
}

// roots returns the system's certificates plus ca_certificate, or nil for the
// system's alone.
func (p *parser) roots() *x509.CertPool {
	pem := []byte(p.get(CACertificate))
	if len(pem) == 0 {
		return nil
	}
	if !strings.Contains(string(pem), "-----BEGIN") {
		pem, _ = os.ReadFile(string(pem)) // a failure is reported below, without the value
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM(pem) {
		p.fail(CACertificate, "must be a PEM certificate, or the path of a readable file that holds one")
	}
	return pool
}
