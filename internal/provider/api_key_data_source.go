package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type keyData struct {
	keyFields
	Type      types.String `tfsdk:"type"`
	AccessKey types.String `tfsdk:"access_key"`
	CreatedBy types.String `tfsdk:"created_by"`
	NotShown  types.Set    `tfsdk:"not_shown"`
}

func newKeyData(k access.Key) keyData {
	m := keyData{newKeyFields(k), types.StringValue(string(k.Owner())), textOrNull(k.AccessKey), textOrNull(k.CreatedBy), nullSet}
	m.NotShown = nullNotShown(&m, k.NotShown)
	return m
}

func keyAttributes() attributes {
	return attributes{
		"id": outText("The key's ID."), "alias": outText("The key's short name."), "description": outText("Free text."),
		"type":       outText("The kind of owner: `user` or `team`."),
		"user_id":    outText("The user that owns the key, or null."),
		"team_id":    outText("The team that owns the key, or null."),
		"access_key": outText("The public half of the key, where keys are pairs (`firefly`)."),
		"expires_at": outText("When the key stops working, or null for never."),
		"rotated_at": outText("When the current secret was issued."),
		"created_at": outText("When the key was created."),
		"created_by": outText("The email of whoever created the key."),
		"not_shown":  notShownAttribute(),
	}
}

func newKeySource() datasource.DataSource {
	return &dataSource[keyData]{
		typeName: "rbac_api_key", noun: "API key", needs: driver.Keys, description: "One API key, by ID or alias. It never shows a secret.",
		attributes: lookedUpBy("alias", keyAttributes),
		read: func(ctx context.Context, s *session, config keyData) (keyData, error) {
			k, err := lookUp(ctx, config.ID, config.Alias, s.client.Key, s.client.KeyByAlias)
			m := newKeyData(k)
			m.Alias = asWritten(config.Alias, m.Alias)
			return m, err
		},
	}
}

type keysData struct {
	keyFilter
	Keys []keyData `tfsdk:"api_keys"`
}

func newKeysSource() datasource.DataSource {
	return &dataSource[keysData]{
		typeName: "rbac_api_keys", noun: "API key", needs: driver.Keys,
		description: "The API keys that pass every filter given; with none, all keys. It never shows a secret.",
		attributes:  listedIn("api_keys", "alias", keyAttributes, keyFilterAttributes()),
		read: func(ctx context.Context, s *session, m keysData) (keysData, error) {
			keys, err := m.find(ctx, s)
			m.Keys = append([]keyData{}, driver.Rows(keys, newKeyData)...)
			return m, err
		},
	}
}
