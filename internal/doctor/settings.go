package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
)

const (
	settingsRow   = "The settings are complete and valid"
	encryptionRow = "Credentials travel safely"
)

// The provider's own settings, which the client does not read.
const (
	allowSelfLockout      driver.Setting = "allow_self_lockout"
	privilegedPermissions driver.Setting = "privileged_permissions"
	privilegedTeams       driver.Setting = "privileged_teams"
)

// quotedValue is how a SettingError repeats what was given.
var quotedValue = regexp.MustCompile(`(, not )?"(\\.|[^"\\])*"`)

func (e *examination) setting(s driver.Setting) string {
	return strings.TrimSpace(e.opts.Getenv(s.Env()))
}

// loadSettings checks the settings and makes the client.
func (e *examination) loadSettings(context.Context) error {
	err := e.parseSettings()
	if bad, ok := errors.AsType[*client.SettingError](err); ok {
		return failed(bad.Setting.Env() + " " + quotedValue.ReplaceAllString(bad.Problem, "")).
			withRemedy("Set it in the environment. rbacctl does not read the provider block.")
	}
	if err != nil {
		return err
	}
	e.log.basePath = strings.TrimRight(urlPath(cmp.Or(e.setting(driver.Endpoint), e.platform.DefaultEndpoint)), "/")
	e.log.tokenPath = urlPath(e.setting(driver.TokenURL))
	encryption := confirmed("")
	if plain := driver.Rows(e.client.PlainHTTP, driver.Setting.Env); len(plain) > 0 {
		encryption = failed("plain http to a host that is not loopback, in " + strings.Join(plain, " and ")).withRemedy("Use https.")
	}
	e.record(encryptionRow, encryption)
	return nil
}

func (e *examination) parseSettings() (err error) {
	if e.platform, err = platforms.Find(e.setting(driver.PlatformName)); err != nil {
		return err
	}
	if text := e.setting(allowSelfLockout); text != "" {
		if e.guardOff, err = strconv.ParseBool(text); err != nil {
			return &client.SettingError{Setting: allowSelfLockout, Problem: "must be true or false"}
		}
	}
	// Whatever the setting leaves out, the defaults are never granted either.
	extra, err := access.ParsePrivileged(e.setting(privilegedPermissions))
	if err != nil {
		return &client.SettingError{Setting: privilegedPermissions, Problem: "must list permissions such as resource:action"}
	}
	e.privileged = append(access.DefaultPrivileged(), extra...)
	if _, err = e.connect(nil); err != nil {
		return err
	}
	e.client, err = e.connect(map[driver.Setting]string{driver.BulkRefresh: "false"})
	return err
}

// describeSettings says where each setting came from. The only value that it
// shows is the platform's name.
func (e *examination) describeSettings() (lines []string) {
	all := slices.Concat([]driver.Setting{driver.PlatformName, driver.Endpoint, driver.BearerToken}, driver.LoginSettings(), []driver.Setting{
		driver.OAuthScopes, driver.Creator, driver.MaxRetries, driver.RequestTimeout, driver.RequestsPerMinute, driver.CACertificate, driver.BulkRefresh,
		allowSelfLockout, privilegedPermissions, privilegedTeams,
	})
	for _, s := range all {
		given, unused := e.setting(s) != "", e.whyUnused(s)
		source := "the default"
		switch {
		case given && unused != "":
			source = "from " + s.Env() + ", and not used: " + unused
		case given:
			source = "from " + s.Env()
		case unused != "":
			continue
		case s == driver.BearerToken || s == driver.Creator || s == driver.OAuthScopes || slices.Contains(driver.LoginSettings(), s),
			s == driver.Endpoint && (e.platform == nil || e.platform.DefaultEndpoint == ""):
			source = "not set"
		}
		if s == driver.PlatformName && e.platform != nil {
			source = e.platform.Name + ", " + source
		}
		lines = append(lines, fmt.Sprintf("%-23s %s", s, source))
	}
	return lines
}

// whyUnused is empty for a setting that counts.
func (e *examination) whyUnused(s driver.Setting) string {
	if s == driver.OAuthScopes {
		// Scopes go with the client-credentials login.
		s = driver.ClientID
	}
	forLogin := slices.Contains(driver.LoginSettings(), s)
	switch {
	case e.platform == nil:
		return ""
	case forLogin && !slices.Contains(e.platform.Login, s), s == driver.Creator && !e.platform.Has(driver.CreatedBy):
		return e.platform.Name + " has no use for it"
	case forLogin && e.setting(driver.BearerToken) != "":
		return driver.BearerToken.Env() + " takes its place"
	}
	return ""
}
