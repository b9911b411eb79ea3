# Envoy in front of an API, asking Tollgate about each request. Put Envoy's address in Tollgate's trustedProxies.
# Behind a load balancer, put its addresses there too. With another `brand`, write it in place of tollgate- and tollgate[-_.].
static_resources:
  listeners:
    - address: { socket_address: { address: 0.0.0.0, port_value: 10000 } }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                '@type': type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: api
                # Appends the client's real address to X-Forwarded-For.
                use_remote_address: true
                route_config:
                  virtual_hosts:
                    - name: api
                      domains: ['*']
                      routes:
                        # Tollgate's own pages and API.
                        - match:
                            safe_regex:
                              regex: '/(dashboard|oauth|\.well-known/(oauth-authorization-server|openid-configuration)|v1/(account|api-keys|audit-log|billing|leaks/github|members|oauth-grants|session|stripe/webhook|usage|webhook-deliveries|webhook-endpoints))(/.*)?'
                          route: { cluster: tollgate_public }
                          typed_per_filter_config: &unchecked
                            envoy.filters.http.ext_authz:
                              '@type': type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                              disabled: true
                        # Preflights, which Tollgate answers without forwarding.
                        - match:
                            prefix: /
                            headers:
                              - { name: ':method', string_match: { exact: OPTIONS } }
                              - { name: access-control-request-method, present_match: true }
                          route: { cluster: tollgate_public }
                          typed_per_filter_config: *unchecked
                        - match: { prefix: / }
                          route: { cluster: api }
                http_filters:
                  # Removes the headers that the API would take for Tollgate's or Envoy's word.
                  - name: envoy.filters.http.header_mutation
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.header_mutation.v3.HeaderMutation
                      mutations:
                        request_mutations:
                          # Many servers read _ and . in a name as -.
                          - remove_on_match:
                              key_matcher:
                                safe_regex:
                                  regex: '(x[-_.])?tollgate[-_.].*|x[_.].*|x-(api|real|request|forwarded|http|http-method|method)[_.].*|x-(original|rewrite)[-_.]url|x-forwarded-([^fp]|f[^o]|p[^r]|pr[^o]|for.|proto.).*|x-real-ip|forwarded|proxy|proxy[-_.]authorization'
                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                      allowed_headers:
                        patterns:
                          - exact: x-api-key
                          - exact: cookie
                          - exact: origin
                          - exact: x-forwarded-for
                          - exact: x-request-id
                          - exact: traceparent
                          - prefix: sec-
                          # With these, many servers run another method than the request's.
                          - exact: x-http-method-override
                          - exact: x-http-method
                          - exact: x-method-override
                      http_service:
                        server_uri: { uri: 'http://127.0.0.1:8081', cluster: tollgate_admin, timeout: 10s }
                        path_prefix: /verify
                        authorization_response:
                          allowed_upstream_headers:
                            patterns: [{ prefix: tollgate- }, { exact: cookie }, { exact: traceparent }]
                          allowed_client_headers_on_success:
                            patterns: [{ prefix: ratelimit }, { prefix: x-ratelimit- }, { prefix: access-control- }]
                  - name: envoy.filters.http.router
                    typed_config:
                      '@type': type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
                common_http_protocol_options:
                  headers_with_underscores_action: DROP_HEADER

  clusters:
    - name: api
      load_assignment:
        cluster_name: api
        endpoints:
          - lb_endpoints: [{ endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 9000 } } } }]
    - name: tollgate_public
      load_assignment:
        cluster_name: tollgate_public
        endpoints:
          - lb_endpoints: [{ endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 8080 } } } }]
    - name: tollgate_admin
      load_assignment:
        cluster_name: tollgate_admin
        endpoints:
          - lb_endpoints: [{ endpoint: { address: { socket_address: { address: 127.0.0.1, port_value: 8081 } } } }]

# The expression for Tollgate's own paths is larger than Envoy allows by default.
layered_runtime:
  layers:
    - name: static
      static_layer: { re2.max_program_size.error_level: 1000 }
