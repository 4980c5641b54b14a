package provider

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
)

// Server returns a constructor of the provider's protocol server.
func Server(opts Options) func() tfprotov6.ProviderServer {
	framework := providerserver.NewProtocol6(newProvider(opts))
	return func() tfprotov6.ProviderServer { return forgetful{framework()} }
}

// forgetful lends the framework the context of each call that is made per object.
// The framework keeps every context until the process ends, so that it can cancel
// them, and with its loggers and stream each is tens of kilobytes.
type forgetful struct{ tfprotov6.ProviderServer }

// loan is a context that lets go of its parent when the call returns.
type loan struct {
	parent atomic.Pointer[context.Context]
}

var returned = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

func (l *loan) Deadline() (time.Time, bool) { return (*l.parent.Load()).Deadline() }
func (l *loan) Done() <-chan struct{}       { return (*l.parent.Load()).Done() }
func (l *loan) Err() error                  { return (*l.parent.Load()).Err() }
func (l *loan) Value(key any) any           { return (*l.parent.Load()).Value(key) }

func lend[Req, Resp any](ctx context.Context, call func(context.Context, Req) (Resp, error), req Req) (Resp, error) {
	ctx, cancel := context.WithCancel(ctx)
	l := &loan{}
	l.parent.Store(&ctx)
	defer l.parent.Store(&returned)
	defer cancel()
	return call(l, req)
}

func (f forgetful) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return lend(ctx, f.ProviderServer.ValidateResourceConfig, req)
}

func (f forgetful) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return lend(ctx, f.ProviderServer.UpgradeResourceState, req)
}

func (f forgetful) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return lend(ctx, f.ProviderServer.ImportResourceState, req)
}

func (f forgetful) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return lend(ctx, f.ProviderServer.ReadResource, req)
}

func (f forgetful) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return lend(ctx, f.ProviderServer.PlanResourceChange, req)
}

func (f forgetful) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return lend(ctx, f.ProviderServer.ApplyResourceChange, req)
}

func (f forgetful) ValidateDataResourceConfig(ctx context.Context, req *tfprotov6.ValidateDataResourceConfigRequest) (*tfprotov6.ValidateDataResourceConfigResponse, error) {
	return lend(ctx, f.ProviderServer.ValidateDataResourceConfig, req)
}

func (f forgetful) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return lend(ctx, f.ProviderServer.ReadDataSource, req)
}
