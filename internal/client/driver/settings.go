package driver

import (
	"slices"
	"strings"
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
	OAuthScopes       Setting = "oauth_scopes"
	Creator           Setting = "created_by"
	MaxRetries        Setting = "max_retries"
	RequestTimeout    Setting = "request_timeout"
	RequestsPerMinute Setting = "requests_per_minute"
	CACertificate     Setting = "ca_certificate"
	BulkRefresh       Setting = "bulk_refresh"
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
