package view

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"net"
	"net/http"
	"slices"
	"time"
)

//go:embed page/*.html page/*.css page/*.js
var page embed.FS

// The limits of requests, which docs/view.md states.
const (
	maxCommandBytes = 4 << 10
	maxHeaderBytes  = 32 << 10
	maxPages        = 16
	maxWaiting      = 32
	patience        = 10 * time.Second
)

// Server shows one scenario.
type Server struct {
	session *session
	waiting chan struct{} // a place for each command or download
}

// New compiles a scenario.
func New(ctx context.Context, c Config) (*Server, error) {
	s, err := newSession(ctx, c)
	return &Server{s, make(chan struct{}, maxWaiting)}, err
}

// Warnings lists those of the scenario as it began.
func (s *Server) Warnings() []string { return s.session.latest.Load().setup.Warnings }

// Serve runs the scenario and answers on a listener, which must be on loopback, until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	files, err := fs.Sub(page, "page")
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(files))
	routes.HandleFunc("GET /events", s.stream)
	routes.HandleFunc("GET /scenario.yaml", s.limited(s.download))
	routes.HandleFunc("POST /command", s.limited(s.command))
	server := &http.Server{
		Handler: guarded(routes, listener.Addr().String()), BaseContext: func(net.Listener) context.Context { return ctx },
		MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: patience, IdleTimeout: time.Minute,
	}
	context.AfterFunc(ctx, func() { _ = server.Close() }) // Serve reports how it ended.
	go s.session.run(ctx)
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// guarded keeps other sites out. A browser lets any of them send requests to loopback, or point a name of its own at it.
func guarded(next http.Handler, address string) http.Handler {
	_, port, _ := net.SplitHostPort(address)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
		foreign := (site == "cross-site" || site == "same-site") && (r.URL.Path != "/" || r.Header.Get("Sec-Fetch-Mode") != "navigate")
		if !slices.Contains([]string{address, "localhost:" + port}, r.Host) || origin != "" && origin != "http://"+r.Host || foreign {
			http.Error(w, "this page answers only at http://"+address, http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

func (s *Server) limited(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case s.waiting <- struct{}{}:
			defer func() { <-s.waiting }()
			next(w, r)
		default:
			http.Error(w, fmt.Sprintf("%d requests are waiting already", maxWaiting), http.StatusTooManyRequests)
		}
	}
}

// command answers with the mistake, or with nothing. A goal inside a wall is no fault of the request, so its status is still 200.
func (s *Server) command(w http.ResponseWriter, r *http.Request) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		http.Error(w, "a command must be application/json", http.StatusUnsupportedMediaType)
		return
	}
	var c command
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxCommandBytes))
	decoder.DisallowUnknownFields()
	if err := cmp.Or(http.NewResponseController(w).SetReadDeadline(time.Now().Add(patience)), decoder.Decode(&c)); err != nil {
		status := http.StatusBadRequest
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			status = http.StatusRequestEntityTooLarge
		}
		http.Error(w, err.Error(), status)
		return
	}
	var mistake error
	if s.session.ask(r.Context(), func(ctx context.Context) { mistake = s.session.obey(ctx, c) }) == nil && mistake != nil {
		http.Error(w, mistake.Error(), http.StatusOK)
	}
}

func (s *Server) download(w http.ResponseWriter, r *http.Request) {
	var p problem
	var present []float64
	if s.session.ask(r.Context(), func(context.Context) { p, present = s.session.good, s.session.show.state }) != nil {
		return
	}
	text, err := p.file(s.session.Config, present)
	if err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.Header().Set("Content-Type", "application/yaml")
	w.Header().Set("Content-Disposition", `attachment; filename="scenario.yaml"`)
	_, _ = w.Write(text) // The page has gone if it fails.
}

// stream sends server-sent events. A page that falls behind skips frames, and one that takes nothing for a while is dropped.
func (s *Server) stream(w http.ResponseWriter, r *http.Request) {
	defer s.session.watchers.Add(-1)
	if s.session.watchers.Add(1) > maxPages {
		http.Error(w, fmt.Sprintf("%d pages are open already", maxPages), http.StatusTooManyRequests)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	control, run, sent := http.NewResponseController(w), -1, 0
	for {
		e := s.session.latest.Load()
		err := control.SetWriteDeadline(time.Now().Add(patience))
		if e.setup.Run != run {
			run, sent, err = e.setup.Run, 0, cmp.Or(err, send(w, "setup", e.setup))
		}
		f := e.frame
		f.Samples, sent = e.samples[len(e.samples)-min(e.count-sent, len(e.samples), keptSamples):], e.count
		if cmp.Or(err, send(w, "frame", f), control.Flush()) != nil {
			return
		}
		select {
		case <-e.next:
		case <-r.Context().Done():
			return
		}
	}
}

func send(w io.Writer, event string, value any) error {
	data, err := json.Marshal(value)
	if err == nil {
		_, err = fmt.Fprintf(w, "retry: 500\nevent: %s\ndata: %s\n\n", event, data)
	}
	return err
}
