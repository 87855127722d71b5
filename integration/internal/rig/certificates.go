package rig

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"time"
)

// Certificates are the PEM files of a new CA, and of one certificate from it
// that serves 127.0.0.1 as a server and as a client.
type Certificates struct {
	CA, Cert, Key string
	// KeyStore holds the key and the certificate together, as Kafka wants them.
	KeyStore string
}

// NewCertificates writes certificates into dir.
func NewCertificates(dir string) (Certificates, error) {
	c := Certificates{
		CA: filepath.Join(dir, "ca.pem"), Cert: filepath.Join(dir, "cert.pem"),
		Key: filepath.Join(dir, "key.pem"), KeyStore: filepath.Join(dir, "keystore.pem"),
	}
	ca := &x509.Certificate{Subject: pkix.Name{CommonName: "test CA"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}
	caPEM, caKey, err := issue(ca, ca, nil)
	if err != nil {
		return c, err
	}
	certPEM, key, err := issue(&x509.Certificate{
		Subject: pkix.Name{CommonName: "clout"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, KeyUsage: x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}, ca, caKey)
	if err != nil {
		return c, err
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return c, err
	}
	keyPEM := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
	for path, text := range map[string]string{c.CA: caPEM, c.Cert: certPEM, c.Key: keyPEM, c.KeyStore: keyPEM + certPEM} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			return c, err
		}
	}
	return c, nil
}

// issue makes a key and its certificate, which signs itself if issuerKey is nil.
func issue(template, issuer *x509.Certificate, issuerKey *ecdsa.PrivateKey) (string, *ecdsa.PrivateKey, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return "", nil, err
	}
	if issuerKey == nil {
		issuerKey = key
	}
	template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(24*time.Hour)
	der, err := x509.CreateCertificate(rand.Reader, template, issuer, &key.PublicKey, issuerKey)
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})), key, err
}
