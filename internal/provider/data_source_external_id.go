package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func outExternalID() schema.Attribute {
	return outText(withPlatforms(driver.ExternalID, "SCIM's `externalId`: the ID in the system that the object comes from, or empty. Case counts."))
}

// externalName is what a look-up by external ID needs of a user or a team.
type externalName struct {
	id, externalID string
	notShown       access.Fields
}

// idByExternalID returns the ID of the only object with an external ID. It reads
// the run's shared listing, since not every service can filter by one.
func idByExternalID[T, F any](
	ctx context.Context, s *session, noun, externalID string, list func(context.Context, F) ([]T, error), name func(T) externalName,
) (string, error) {
	if s.lacks(driver.ExternalID) {
		return "", fmt.Errorf("the platform %s has no external_id, so look the %s up another way. %s", s.platform.Name, noun, supported(driver.ExternalID))
	}
	var everything F
	objects, err := list(ctx, everything)
	if err != nil {
		return "", err
	}
	var ids []string
	for _, n := range driver.Rows(objects, name) {
		if n.notShown.Has(access.FieldExternalID) {
			return "", fmt.Errorf("%w the external_id of every %s, so look this one up another way", client.ErrNotShown, noun)
		}
		if n.externalID == externalID {
			ids = append(ids, n.id)
		}
	}
	switch len(ids) {
	case 0:
		return "", fmt.Errorf("the %s with external ID %q %w", noun, externalID, client.ErrGone)
	case 1:
		return ids[0], nil
	}
	return "", fmt.Errorf("%w for the %s with external ID %q: use one of the IDs %s", client.ErrAmbiguous, noun, externalID, client.SummariseNames(ids))
}
