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
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

const (
	defaultMaxRetries = 8
	defaultTimeout    = 30 * time.Second
)

// tidy forgives what pasting and reading from files add to a value.
func tidy(raw driver.Settings) driver.Settings {
	return func(s driver.Setting) string {
		if s == driver.Password {
			return strings.TrimRight(raw(s), "\r\n")
		}
		value := strings.TrimSpace(raw(s))
		if scheme, token, _ := strings.Cut(value, " "); s == driver.BearerToken && strings.EqualFold(scheme, "Bearer") {
			return strings.TrimSpace(token)
		}
		return value
	}
}

// SettingError is a setting that is missing or wrong. It never shows a secret.
type SettingError struct {
	Setting driver.Setting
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
	plainHTTP []driver.Setting
}

// parser keeps the first problem, so that parse reads straight through.
type parser struct {
	get driver.Settings
	err error
}

func (p *parser) fail(s driver.Setting, format string, args ...any) {
	if p.err == nil {
		p.err = &SettingError{s, fmt.Sprintf(format, args...)}
	}
}

func parse(platform *driver.Platform, get driver.Settings) (config, error) {
	p := &parser{get: get}
	cfg := config{
		maxRetries: p.count(driver.MaxRetries, defaultMaxRetries),
		timeout:    defaultTimeout,
		rate:       platform.Rate,
		roots:      p.roots(),
		bulk:       true,
	}
	cfg.endpoint = strings.TrimRight(p.url(&cfg, driver.Endpoint, platform.DefaultEndpoint), "/")
	if cfg.endpoint == "" {
		p.fail(driver.Endpoint, "is required: %s has no public endpoint", platform.Name)
	}
	if get(driver.RequestsPerMinute) != "" {
		cfg.rate = transport.Rate{Requests: p.count(driver.RequestsPerMinute, 0), Per: time.Minute}
	}
	var err error
	if text := get(driver.RequestTimeout); text != "" {
		if cfg.timeout, err = duration.Parse(text); err != nil || cfg.timeout == 0 {
			p.fail(driver.RequestTimeout, "must be a duration above zero, such as 30s, not %q", text)
		}
	}
	if text := get(driver.BulkRefresh); text != "" {
		if cfg.bulk, err = strconv.ParseBool(text); err != nil {
			p.fail(driver.BulkRefresh, "must be true or false, not %q", text)
		}
	}
	if text := get(driver.Creator); text != "" && access.CheckEmail(text) != nil {
		p.fail(driver.Creator, "must be an email address, not %q", text)
	}
	p.credentials(&cfg, platform)
	return cfg, p.err
}

func (p *parser) credentials(cfg *config, platform *driver.Platform) {
	if token := p.get(driver.BearerToken); token != "" {
		if strings.ContainsFunc(token, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
			p.fail(driver.BearerToken, "holds a space or a line break, so it cannot be a token")
		}
		if platform.CheckToken != nil {
			if err := platform.CheckToken(token); err != nil {
				p.fail(driver.BearerToken, "%v", err)
			}
		}
		return
	}
	var names []string
	for _, s := range platform.Login {
		names = append(names, string(s))
	}
	login := strings.Join(names, " and ")
	if !slices.ContainsFunc(platform.Login, func(s driver.Setting) bool { return p.get(s) != "" }) {
		p.fail(driver.BearerToken, "is not set: %s needs it, or else %s", platform.Name, login)
	}
	for _, s := range platform.Login {
		if p.get(s) == "" {
			p.fail(s, "is not set: without a token, %s needs %s", platform.Name, login)
		}
		if s == driver.TokenURL {
			p.url(cfg, driver.TokenURL, "")
		}
	}
}

func (p *parser) count(s driver.Setting, fallback int) int {
	if p.get(s) == "" {
		return fallback
	}
	n, err := strconv.Atoi(p.get(s))
	if err != nil || n < 0 {
		p.fail(s, "must be a whole number, 0 or more, not %q", p.get(s))
	}
	return n
}

func (p *parser) url(cfg *config, s driver.Setting, fallback string) string {
	text := p.get(s)
	if text == "" {
		return fallback
	}
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		p.fail(s, "must be a URL that starts with https:// or http://")
	case u.User != nil || s == driver.Endpoint && strings.ContainsAny(text, "?#"):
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
	pem := []byte(p.get(driver.CACertificate))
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
		p.fail(driver.CACertificate, "must be a PEM certificate, or the path of a readable file that holds one")
	}
	return pool
}
