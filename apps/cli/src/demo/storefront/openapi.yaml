openapi: 3.1.0
info:
  title: Weather API
  version: '1'
  description: |
    Forecasts for three cities, a live clock and a toy model. This is the demo's API, and the page is made from its
    **OpenAPI file**. Prices, scopes and limits come from the gateway's configuration.
tags:
  - { name: Forecasts, description: What the sky will do today. }
  - { name: Assistant, description: A toy model that is priced by the token. }
paths:
  /forecasts:
    get:
      tags: [Forecasts]
      summary: List the forecasts
      description: Also tells who the gateway says that you are.
      responses:
        '200':
          description: The forecasts
          content:
            application/json:
              schema:
                type: object
                properties:
                  forecasts: { type: array, items: { $ref: '#/components/schemas/Forecast' } }
                  caller: { type: object, description: 'Your account, key and plan.' }
  /ticks:
    get:
      tags: [Forecasts]
      summary: Stream the time
      description: Sends an event each second. Revoke the key meanwhile, and the stream ends.
      responses:
        '200': { description: An endless stream of events., content: { text/event-stream: {} } }
  /v1/chat/completions:
    post:
      tags: [Assistant]
      summary: Ask about the weather
      description: Speaks OpenAI's format, so its SDKs work with your key.
      requestBody:
        content:
          application/json:
            example: { model: demo, max_tokens: 50, messages: [{ role: user, content: Weather? }] }
            schema:
              type: object
              required: [model, messages]
              properties:
                model: { const: demo }
                max_tokens: { type: integer, description: The longest answer. }
                stream: { type: boolean, default: false }
                messages:
                  type: array
                  items: { type: object, properties: { role: { enum: [system, user] }, content: { type: string } } }
      responses:
        '200': { description: 'A completion, with its `usage`.' }
        '402': { description: The balance does not cover the longest answer. }
components:
  schemas:
    Forecast:
      type: object
      properties:
        city: { type: string }
        sky: { enum: [thunder, snow, fog] }
        celsius: { type: number, description: The day's highest temperature. }
