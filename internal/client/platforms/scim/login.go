package scim

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Login sends the secret by HTTP Basic, which RFC 6749 obliges a server to take, and
// in the form if that is refused. The library's own probe would follow any failure.
func (d *api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	if d.learned.secretInForm.Load() {
		return d.logInWith(ctx, oauth2.AuthStyleInParams)
	}
	token, basicErr := d.logInWith(ctx, oauth2.AuthStyleInHeader)
	refusal, _ := errors.AsType[*transport.Error](basicErr)
	if !hasStatus(basicErr, http.StatusOK, http.StatusBadRequest, http.StatusUnauthorized) || refusal.Code == "invalid_scope" {
		return token, basicErr
	}
	token, err := d.logInWith(ctx, oauth2.AuthStyleInParams)
	switch {
	case err == nil:
		d.learned.secretInForm.Store(true)
		d.observe("login", "The login takes the client's secret only in the form.")
	case err.Error() != basicErr.Error():
		err = fmt.Errorf("%w. That was with the secret in the form; with HTTP Basic: %s", err, basicErr.Error())
	}
	return token, err
}

func (d *api) logInWith(ctx context.Context, style oauth2.AuthStyle) (transport.Token, error) {
	grant := clientcredentials.Config{
		ClientID: d.settings(driver.ClientID), ClientSecret: d.settings(driver.ClientSecret),
		TokenURL: d.settings(driver.TokenURL), AuthStyle: style,
		Scopes: strings.Fields(strings.ReplaceAll(d.settings(driver.OAuthScopes), ",", " ")),
	}
	// A refusal may echo the header, in which the secret is only encoded.
	d.conn.HideSecret(base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(grant.ClientID) + ":" + url.QueryEscape(grant.ClientSecret))))
	token, err := grant.Token(context.WithValue(ctx, oauth2.HTTPClient, d.conn.HTTPClient()))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return transport.Token{}, d.conn.LoginRefusal(refused.Response, refused.Body, refused.ErrorCode, refused.ErrorDescription)
	}
	if err != nil {
		return transport.Token{}, d.conn.LoginFailure(ctx, err)
	}
	return transport.Token{Value: token.AccessToken, ExpiresAt: token.Expiry}, nil
}
