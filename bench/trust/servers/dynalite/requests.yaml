name: create a table
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.CreateTable
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body:
    {
      TableName: books,
      BillingMode: PAY_PER_REQUEST,
      KeySchema: [{ AttributeName: isbn, KeyType: HASH }],
      AttributeDefinitions: [{ AttributeName: isbn, AttributeType: S }],
    }
---
name: list tables
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.ListTables
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: {}
---
name: put a book
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.PutItem
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books, Item: { isbn: { S: a1 }, copies: { N: "2" } }, ReturnConsumedCapacity: TOTAL }
---
name: put another
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.PutItem
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books, Item: { isbn: { S: b2 }, copies: { N: "5" } } }
---
name: a condition fails
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.PutItem
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books, Item: { isbn: { S: a1 } }, ConditionExpression: attribute_not_exists(isbn) }
---
name: scan a page
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.Scan
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books, Limit: 1 }
---
name: describe
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.DescribeTable
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books }
---
name: no such table
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.DescribeTable
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: films }
---
name: delete the table
request:
  method: POST
  path: /
  headers:
    X-Amz-Target: DynamoDB_20120810.DeleteTable
    Content-Type: application/x-amz-json-1.0
    X-Amz-Date: 20240101T000000Z
    Authorization: AWS4-HMAC-SHA256 Credential=a, SignedHeaders=b, Signature=c
  bodyType: json
  body: { TableName: books }
