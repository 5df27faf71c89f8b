// Package view shows a scenario at work in a browser, and lets the user push it about.
//
// One goroutine, the session's, steps the problem and takes the page's commands in between. It leaves each frame where
// the pages' goroutines pick it up, and never waits for them. Compiling happens on the side.
package view

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

// Config says what to show.
type Config struct {
	Load    func() (*scenarios.Scenario, error) // reads it afresh
	Path    string                              // of the file to watch; empty for none
	Planner string                              // empty for the scenario's own
	Seed    uint64
	Options autodiff.Options
}

const frameInterval = 25 * time.Millisecond

type session struct {
	Config
	requests chan request
	saved    <-chan struct{}
	latest   atomic.Pointer[edition]
	watchers atomic.Int32

	show         *show
	good, wanted problem // that the show has; that it is to have
	job          *job    // nil unless one is running
	stale        bool    // whether wanted has changed since that began
	restart      bool    // whether the next show begins at its start, and not where the robot is
	chosen       string  // the planner that the page has asked for

	paused  bool
	speed   float64 // over real time; 0 for as fast as it can
	due     time.Time
	message string // about the last command or step
	broken  error  // what is wrong with the file as it was last saved
	changed bool   // since the last frame
}

// edition is a frame, with all that a page needs beside it. Nothing in it changes.
type edition struct {
	setup   *setup
	frame   frame
	samples []sample
	count   int           // of the samples, with those that are no longer kept
	next    chan struct{} // closed once there is a later one
}

// job compiles a problem.
type job struct {
	problem problem
	began   time.Time
	cancel  context.CancelFunc
	done    chan struct{}
	show    *show
	err     error
}

func newSession(ctx context.Context, c Config) (*session, error) {
	s := &session{Config: c, requests: make(chan request), saved: watch(ctx, c.Path), speed: 1, chosen: c.Planner, restart: true}
	if err := s.reload(); err != nil {
		return nil, err
	}
	s.begin(ctx)
	<-s.job.done
	if err := s.finish(); err != nil {
		return nil, err
	}
	s.publish()
	return s, nil
}

// reload drops the page's changes, but keeps its choice of planner.
func (s *session) reload() error {
	scenario, err := s.Load()
	if err != nil {
		return err
	}
	planner := scenario.Controller()
	if own := scenario.Planners(); len(own) == 1 && scenario.IsPlan(own[0]) {
		planner = own[0]
	}
	s.wanted, s.stale, s.restart = problem{scenario: scenario, planner: planner, fromFile: true}, true, true
	if s.show == nil || slices.Contains(s.wanted.planners(), s.chosen) { // The file may have lost a variant since.
		s.wanted.planner = cmp.Or(s.chosen, planner)
	}
	return nil
}

func (s *session) run(ctx context.Context) {
	frames, steps := time.NewTicker(frameInterval), time.NewTimer(0)
	for {
		var compiled <-chan struct{}
		if s.stale && s.job == nil {
			s.begin(ctx)
		}
		if s.job != nil {
			compiled = s.job.done
		}
		if steps.Reset(time.Until(s.due)); s.paused {
			steps.Stop()
		}
		select {
		case <-ctx.Done():
			return
		case <-steps.C:
			s.step(ctx)
		case r := <-s.requests:
			r(ctx)
		case <-compiled:
			s.report(s.finish())
		case <-s.saved:
			s.broken = s.reload()
			s.report(nil)
		case <-frames.C:
			if s.stale && s.job != nil && time.Since(s.job.began) > time.Second { // A quick plan is worth finishing during a drag.
				s.job.cancel()
			}
			if s.changed && s.watchers.Load() > 0 {
				s.publish()
			}
		}
	}
}

// report shows a mistake, or else clears the last.
func (s *session) report(err error) {
	if s.message, s.changed = "", true; err != nil && !errors.Is(err, context.Canceled) {
		s.message = err.Error()
	}
}

func (s *session) step(ctx context.Context) {
	lasts, err := s.show.advance(ctx, s.show)
	if s.changed = true; err != nil {
		s.report(err)
		s.paused, s.show.status = true, "stopped"
	}
	if s.speed > 0 {
		s.due = s.due.Add(time.Duration(float64(lasts) / s.speed))
	}
	if earliest := time.Now().Add(-2 * frameInterval); s.due.Before(earliest) { // It does not race to make up for lost time.
		s.due = earliest
	}
}

func (s *session) begin(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	j := &job{problem: s.wanted, began: time.Now(), cancel: cancel, done: make(chan struct{})}
	var present []float64
	if s.show != nil {
		present = s.show.state
	}
	s.job, s.stale, s.changed = j, false, true
	go func() {
		defer close(j.done)
		defer cancel()
		j.show, j.err = j.problem.compile(ctx, s.Config, present)
	}()
}

// finish puts the job's show on, or else goes back to the last good problem.
func (s *session) finish() error {
	j, old := s.job, s.show
	s.job = nil
	if s.stale && (j.err != nil || s.wanted.sliders == nil) { // It is already out of date.
		return nil
	}
	if j.err != nil {
		s.wanted, s.restart = s.good, false
		if s.chosen != "" {
			s.chosen = s.good.planner
		}
		if j.problem.fromFile && old != nil {
			s.broken = j.err
			return nil
		}
		return j.err
	}
	s.show, s.good, s.due = j.show, j.problem, time.Now()
	s.good.fromFile = false
	s.show.setup.Planner, s.show.setup.Planners = s.good.planner, s.good.planners()
	s.good.goal, s.show.setup.MovableGoal = goalPlace(s.show)
	if s.good.sliders == nil {
		s.good.sliders, s.good.untuned = slidersOf(s.show.spec), &s.show.spec
	}
	if !s.stale {
		s.wanted = s.good
	}
	if old == nil {
		s.restart = false
		return nil
	}
	s.show.setup.Run, s.paused = old.setup.Run+1, s.paused && old.status != "stopped"
	carriesOn := !s.restart && !old.setup.IsPlan && !s.show.setup.IsPlan
	if s.restart = false; carriesOn {
		_ = s.place(old.state) // If it is inside something, it begins at the start.
	}
	return nil
}

func (s *session) place(state []float64) error {
	if d, driven := s.show.player.(*driver); driven {
		if err := d.Place(state); err != nil {
			return err
		}
	}
	s.show.state = state
	return nil
}

func (s *session) publish() {
	f, err := s.show.present()
	if err != nil {
		s.message = err.Error()
	}
	shown := s.wanted
	if shown.sliders == nil {
		shown = s.good
	}
	f.Message, f.Paused, f.Busy, f.Speed = s.message, s.paused, s.job != nil, s.speed
	if s.broken != nil && f.Message == "" {
		f.Message = s.broken.Error()
	}
	f.Goal, f.Moved, f.Sliders = shown.goal, shown.moved, shown.sliders
	s.changed = false
	if old := s.latest.Swap(&edition{new(s.show.setup), f, s.show.samples, s.show.count, make(chan struct{})}); old != nil {
		close(old.next)
	}
}
