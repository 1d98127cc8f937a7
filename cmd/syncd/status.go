package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/syncd/syncd/internal/admin"
	"github.com/syncd/syncd/internal/db"
)

type statusCmd struct{ jsonFlag }

func (c statusCmd) Run(ctx context.Context, a *app) error {
	if err := a.openMirror(ctx, needDatabase); err != nil {
		return err
	}
	status, err := admin.ReadStatus(ctx, a.store, a.schedule())
	if err != nil {
		return err
	}
	if c.JSON {
		err = printJSON(a.stdout, status)
	} else {
		err = a.printStatus(status)
	}
	if !status.Healthy {
		return cmp.Or(err, errReported)
	}
	return err
}

func (a *app) printStatus(s admin.Status) error {
	fmt.Fprintln(a.stdout, s.Verdict+".")
	for _, problem := range s.Problems {
		fmt.Fprintln(a.stdout, "  - "+printable(problem))
	}
	fmt.Fprintln(a.stdout)

	now := s.Passes.Now
	out := newTable(a.stdout)
	out.row("Subscriptions", admin.Thousands(s.Total()))
	for _, count := range s.ByCount() {
		out.row("  "+count.Status, admin.Thousands(count.Count))
	}
	if s.Deleted > 0 {
		out.row("Marked deleted", admin.Thousands(s.Deleted))
	}
	out.row("Last good event", strings.TrimSpace(admin.Ago(now, s.LastEventAt)+"  "+s.LastEventType))
	out.row("Failed events", admin.Thousands(s.FailedEvents))
	for _, r := range s.Refusals {
		out.row("Refused", fmt.Sprintf("%s: %s, last %s", r.Cause, admin.Plural(int(r.Count), "request"), admin.Ago(now, &r.LastAt)))
	}
	describe := func(pass *db.Pass) string {
		if pass == nil {
			return "never"
		}
		return admin.Ago(now, pass.FinishedAt) + "  " + describeCounts(pass.Counts)
	}
	out.row("Last good full pass", describe(s.Passes.LastGoodFull))
	if s.Passes.LastGoodQuick != nil {
		out.row("Last good quick pass", describe(s.Passes.LastGoodQuick))
	}
	if running := s.Passes.Running; running != nil {
		out.row("Running", fmt.Sprintf("a %s pass, begun %s", running.Kind, admin.Ago(now, &running.StartedAt)))
	}
	return out.Flush()
}
