AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: spjoin on Lambda and Step Functions. The function and the state machine take the stack's name.

Parameters:
  InputBucket:
    Type: String
  InputPrefix:
    Type: String
    Default: ""
    AllowedPattern: ^([^/*].*[^/*]|[^/*])?$
    Description: The folder that tasks may read, with no slash at either end. Empty for the whole bucket.
  OutputBucket:
    Type: String
  OutputPrefix:
    Type: String
    Default: ""
    AllowedPattern: ^([^/*].*[^/*]|[^/*])?$
    Description: The folder that tasks may write, in the same form.
  InputKey:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:kms:[^:]+:\d+:key/[\w-]+)?$
    Description: The ARN of your own KMS key, if the input is encrypted with one. An alias will not do.
  OutputKey:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[^:]+:kms:[^:]+:\d+:key/[\w-]+)?$
    Description: The same for the output bucket.
  RequestPayer:
    Type: String
    Default: ""
    AllowedValues: ["", requester]
    Description: Give `requester` to agree to pay for a Requester Pays bucket.
  Architecture:
    Type: String
    Default: x86_64
    AllowedValues: [x86_64, arm64]
    Description: As given to `go run ./infra -arch`.
  MemorySize:
    Type: Number
    Default: 3008
    MinValue: 256
    MaxValue: 10240
    Description: In MB. Each 1,769 give a core. A new account may be held to 3,008, or even to 512.
  Timeout:
    Type: Number
    Default: 900
    MinValue: 30
    Description: In seconds. A task that would take longer is split.
  WorkDays:
    Type: Number
    Default: 7
    MinValue: 1
    Description: After which the files of a run that was not cleaned expire.
  LogDays:
    Type: Number
    Default: 14
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 180, 365]

Conditions:
  WholeInputBucket:
    Fn::Equals: [{ Ref: InputPrefix }, ""]
  WholeOutputBucket:
    Fn::Equals: [{ Ref: OutputPrefix }, ""]
  HasInputKey:
    Fn::Not: [{ Fn::Equals: [{ Ref: InputKey }, ""] }]
  HasOutputKey:
    Fn::Not: [{ Fn::Equals: [{ Ref: OutputKey }, ""] }]

Resources:
  WorkBucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          - Id: ExpireWorkFiles
            Status: Enabled
            ExpirationInDays: { Ref: WorkDays }
            AbortIncompleteMultipartUpload:
              DaysAfterInitiation: 1

  Logs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      LogGroupName:
        Fn::Sub: /aws/lambda/${AWS::StackName}
      RetentionInDays: { Ref: LogDays }

  DataPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: What spjoin does in S3.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          # Not held to a prefix: S3 would then answer 403, not 404, for a file that is not there.
          - Effect: Allow
            Action: [s3:ListBucket]
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:s3:::${InputBucket}
              - Fn::Sub: arn:${AWS::Partition}:s3:::${OutputBucket}
              - Fn::Sub: ${WorkBucket.Arn}
          - Effect: Allow
            Action: [s3:GetObject]
            Resource:
              # A location is first tried as a file.
              - Fn::Sub: arn:${AWS::Partition}:s3:::${InputBucket}/${InputPrefix}
              - Fn::If:
                  - WholeInputBucket
                  - Fn::Sub: arn:${AWS::Partition}:s3:::${InputBucket}/*
                  - Fn::Sub: arn:${AWS::Partition}:s3:::${InputBucket}/${InputPrefix}/*
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
            Resource:
              - Fn::Sub: ${WorkBucket.Arn}/*
              - Fn::If:
                  - WholeOutputBucket
                  - Fn::Sub: arn:${AWS::Partition}:s3:::${OutputBucket}/*
                  - Fn::Sub: arn:${AWS::Partition}:s3:::${OutputBucket}/${OutputPrefix}/*
          # The output's prefix may name one file.
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject, s3:AbortMultipartUpload]
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:s3:::${OutputBucket}/${OutputPrefix}
          - Fn::If:
              - HasInputKey
              - Effect: Allow
                Action: [kms:Decrypt]
                Resource: [{ Ref: InputKey }]
                Condition:
                  StringLike: { kms:ViaService: s3.*.amazonaws.com }
              - Ref: AWS::NoValue
          - Fn::If:
              - HasOutputKey
              - Effect: Allow
                Action: [kms:Decrypt, kms:GenerateDataKey]
                Resource: [{ Ref: OutputKey }]
                Condition:
                  StringLike: { kms:ViaService: s3.*.amazonaws.com }
              - Ref: AWS::NoValue

  FunctionRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: lambda.amazonaws.com }
            Action: [sts:AssumeRole]
      ManagedPolicyArns: [{ Ref: DataPolicy }]
      Policies:
        - PolicyName: Logs
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource:
                  - Fn::Sub: ${Logs.Arn}

  Function:
    Type: AWS::Serverless::Function
    Properties:
      FunctionName: { Ref: AWS::StackName }
      CodeUri: dist/function.zip
      Runtime: provided.al2023
      Handler: bootstrap
      Architectures: [{ Ref: Architecture }]
      MemorySize: { Ref: MemorySize }
      Timeout: { Ref: Timeout }
      Role:
        Fn::Sub: ${FunctionRole.Arn}
      Environment:
        Variables:
          SPJOIN_WORK:
            Fn::Sub: s3://${WorkBucket}/runs
          AWS_REQUEST_PAYER: { Ref: RequestPayer }

  MachineRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: states.amazonaws.com }
            Action: [sts:AssumeRole]
      Policies:
        - PolicyName: Rounds
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [lambda:InvokeFunction]
                Resource:
                  - Fn::Sub: ${Function.Arn}
              # A Distributed Map runs as executions of its own machine. Naming the resource would make a cycle.
              - Effect: Allow
                Action: [states:StartExecution]
                Resource:
                  - Fn::Sub: arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${AWS::StackName}
              - Effect: Allow
                Action: [states:DescribeExecution, states:StopExecution]
                Resource:
                  - Fn::Sub: arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${AWS::StackName}:*
                  - Fn::Sub: arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${AWS::StackName}/*
              - Effect: Allow
                Action: [s3:GetObject, s3:PutObject, s3:ListMultipartUploadParts, s3:AbortMultipartUpload]
                Resource:
                  - Fn::Sub: ${WorkBucket.Arn}/*

  StateMachine:
    Type: AWS::Serverless::StateMachine
    Properties:
      Name: { Ref: AWS::StackName }
      DefinitionUri: statemachine.asl.json
      DefinitionSubstitutions:
        FunctionArn:
          Fn::Sub: ${Function.Arn}
      Role:
        Fn::Sub: ${MachineRole.Arn}

  UserPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: With the data policy, all that the spjoin command needs.
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [lambda:InvokeFunction]
            Resource:
              - Fn::Sub: ${Function.Arn}
          - Effect: Allow
            Action: [states:StartExecution, states:ListExecutions]
            Resource: [{ Ref: StateMachine }]
          - Effect: Allow
            Action: [states:DescribeExecution, states:StopExecution]
            Resource:
              - Fn::Sub: arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${AWS::StackName}:*
          # To find the machine by its name. This action takes no resource.
          - Effect: Allow
            Action: [states:ListStateMachines]
            Resource: ["*"]

Outputs:
  StateMachine:
    Value: { Ref: StateMachine }
  WorkBucket:
    Value: { Ref: WorkBucket }
  DataPolicy:
    Value: { Ref: DataPolicy }
  UserPolicy:
    Value: { Ref: UserPolicy }
