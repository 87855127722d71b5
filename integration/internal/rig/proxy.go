package rig

import (
	"io"
	"net"
	"sync"
)

// A Proxy forwards loopback connections, and can cut them.
type Proxy struct {
	Addr string

	listener net.Listener
	mu       sync.Mutex
	conns    map[net.Conn]bool
}

// StartProxy starts forwarding to target.
func StartProxy(target string) (*Proxy, error) {
	listener, err := net.Listen("tcp", FreeAddr())
	if err != nil {
		return nil, err
	}
	p := &Proxy{Addr: listener.Addr().String(), listener: listener, conns: map[net.Conn]bool{}}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.forward(client, target)
		}
	}()
	return p, nil
}

func (p *Proxy) forward(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	p.mu.Lock()
	p.conns[client] = true
	p.mu.Unlock()

	// Either direction ending, with or without an error, ends the connection.
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	}()
	_, _ = io.Copy(client, server)

	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.conns, client)
}

// Cut closes every connection, whatever is under way on it.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn := range p.conns {
		_ = conn.Close()
	}
}

// Close stops the proxy.
func (p *Proxy) Close() {
	_ = p.listener.Close()
	p.Cut()
}
